#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "pbdump/wire/bytes.h"

struct evp_cipher_ctx_st;

namespace pbdump::capture {

/// Each goes with one hash in every suite that has it, so the suite's number need not be looked up.
enum class Aead : uint8_t { Aes128Gcm, Aes256Gcm, ChaCha20 };
inline constexpr std::array kAeads{Aead::Aes128Gcm, Aead::Aes256Gcm, Aead::ChaCha20};

/// The keys of one direction of TLS.
class RecordCipher {
 public:
  /// From a traffic secret.
  static RecordCipher for_tls13(Aead aead, Bytes secret);
  static RecordCipher for_tls12(Aead aead, Bytes master_secret, Bytes client_random,
                                Bytes server_random, bool from_client);

  bool is_tls13() const { return !secret_.empty(); }
  /// The keys after a TLS 1.3 KeyUpdate.
  RecordCipher updated() const;

  /// Decrypts a record, given with its header, and returns its content type. Nothing if these
  /// keys and this sequence number are not the record's.
  std::optional<uint8_t> open(Bytes record, uint64_t sequence, std::string& plaintext) const;

 private:
  RecordCipher(Aead aead, Bytes key, Bytes iv, Bytes secret);

  Aead aead_;
  std::shared_ptr<evp_cipher_ctx_st> context_;
  std::string iv_;
  std::string secret_;
};

}  // namespace pbdump::capture
