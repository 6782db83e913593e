#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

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

}  // namespace pbdump::capture
