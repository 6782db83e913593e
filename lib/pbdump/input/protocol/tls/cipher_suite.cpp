#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/input/protocol/tls/libcrypto.h"
#include "pbdump/input/protocol/tls/tls_cipher.h"

namespace pbdump::capture {

std::string name_suite(uint16_t number) {
  const Libssl& ssl = Libssl::get();
  // OpenSSL's table of suites is reached only through a connection, which is never used.
  static SSL* const kConnection = ssl.SSL_new(ssl.SSL_CTX_new(ssl.TLS_method()));
  const std::array bytes{static_cast<unsigned char>(number >> 8),
                         static_cast<unsigned char>(number)};
  const SSL_CIPHER* const suite =
      kConnection == nullptr ? nullptr : ssl.SSL_CIPHER_find(kConnection, bytes.data());
  const char* const name = suite == nullptr ? nullptr : ssl.SSL_CIPHER_standard_name(suite);
  return name == nullptr ? "" : name;
}

std::optional<CipherSuite> parse_suite(std::string_view name) {
  const std::string_view before = contains(name, "_WITH_") ? "_WITH_" : "TLS_";
  if (!contains(name, before)) return std::nullopt;
  name.remove_prefix(name.find(before) + before.size());
  const std::string_view cipher = name.substr(0, name.rfind('_'));
  const std::string_view hash = name.substr(name.rfind('_') + 1);

  CipherSuite suite{.cipher = std::string(cipher), .hash = std::string(hash)};
  std::ranges::replace(suite.cipher, '_', '-');
  suite.key_size = contains(cipher, "_128_") ? 16 : 32;
  const bool is_block_cipher = contains(cipher, "_128_") || contains(cipher, "_256_");
  if (cipher == "CHACHA20_POLY1305") {
    suite.mode = CipherSuite::Mode::ChaCha20;
  } else if (is_block_cipher && cipher.ends_with("_CBC")) {
    suite.mode = CipherSuite::Mode::Cbc;
  } else if (!is_block_cipher || !cipher.ends_with("_GCM")) {
    return std::nullopt;
  }
  if (hash == "SHA") {
    suite.hash = "SHA1";
    suite.hash_size = 20;
  } else {
    suite.hash_size = hash == "SHA384" ? 48 : 32;
  }
  return suite;
}

std::span<const CipherSuite> usual_suites() {
  using Mode = CipherSuite::Mode;
  static const std::array<CipherSuite, 3> kSuites{{
      {Mode::Gcm, "AES-128-GCM", 16, "SHA256", 32},
      {Mode::Gcm, "AES-256-GCM", 32, "SHA384", 48},
      {Mode::ChaCha20, "CHACHA20-POLY1305", 32, "SHA256", 32},
  }};
  return kSuites;
}

}  // namespace pbdump::capture
