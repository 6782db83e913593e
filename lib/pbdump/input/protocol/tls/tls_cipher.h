#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pbdump/record/origin.h"
#include "pbdump/wire/bytes.h"

struct evp_cipher_ctx_st;

namespace pbdump::capture {

/// How a cipher suite protects records.
struct CipherSuite {
  enum class Mode : uint8_t { Gcm, ChaCha20, Cbc };

  Mode mode = Mode::Gcm;
  std::string cipher;  ///< As OpenSSL calls it.
  size_t key_size = 0;
  /// Of the MAC with CBC, and else of the derivation of keys.
  std::string hash;
  size_t hash_size = 0;
};

/// "TLS_RSA_WITH_AES_128_CBC_SHA", or nothing if OpenSSL does not know the number.
std::string name_suite(uint16_t number);

/// Nothing if its cipher is not one that is read.
std::optional<CipherSuite> parse_suite(std::string_view name);

/// What to try where no suite is known, as for early data, which comes before the server's choice.
std::span<const CipherSuite> usual_suites();

/// HKDF-Expand-Label of RFC 8446, with no context.
std::string expand_label(const CipherSuite& suite, Bytes secret, std::string_view label,
                         size_t size);

constexpr size_t kTlsHeaderSize = 5;

/// The keys of one direction of TLS.
class RecordCipher {
 public:
  RecordCipher(CipherSuite suite, Bytes key, Bytes iv);
  /// From a traffic secret.
  static RecordCipher for_tls13(const CipherSuite& suite, Bytes secret);
  /// With CBC there are two: the MAC is inside the encryption, or after it as in RFC 7366.
  static std::vector<RecordCipher> for_tls12(const CipherSuite& suite, Bytes master_secret,
                                             Bytes client_random, Bytes server_random,
                                             Direction direction);

  bool is_tls13() const { return !secret_.empty(); }
  /// The keys after a TLS 1.3 KeyUpdate.
  RecordCipher updated() const;

  /// Decrypts a record, given with its header, and returns its content type. Nothing if these
  /// keys and this sequence number are not the record's.
  std::optional<uint8_t> open(Bytes record, uint64_t sequence, std::string& plaintext) const;
  /// The AEAD alone. `sealed` ends in its tag, and GCM in TLS 1.2 starts it with a part of the
  /// nonce.
  bool unseal(Bytes sealed, Bytes associated, uint64_t sequence, std::string& plaintext) const;

 private:
  bool open_aead(Bytes record, uint64_t sequence, std::string& plaintext) const;
  bool open_cbc(Bytes record, uint64_t sequence, std::string& plaintext) const;
  bool decrypt_blocks(Bytes blocks, std::string& plaintext) const;
  /// Whether the bytes end with the MAC of all before it.
  bool ends_with_mac(Bytes bytes, Bytes record, uint64_t sequence) const;

  CipherSuite suite_;
  std::shared_ptr<evp_cipher_ctx_st> context_;
  std::string iv_;
  std::string secret_;
  std::string mac_key_;
  bool is_mac_outside_ = false;
};

}  // namespace pbdump::capture
