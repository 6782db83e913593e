#include "pbdump/input/protocol/tls/tls_cipher.h"

#include <openssl/core_names.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "pbdump/base/strings.h"
#include "pbdump/input/protocol/tls/libcrypto.h"
#include "pbdump/record/layout.h"

namespace pbdump::capture {
namespace {

constexpr size_t kBlockSize = 16;
constexpr size_t kTagSize = 16;
constexpr size_t kNonceSize = 12;

const Libcrypto& crypto() { return Libcrypto::get(); }

const unsigned char* data_of(Bytes bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

OSSL_PARAM parameter(const char* name, Bytes value, unsigned type = OSSL_PARAM_OCTET_STRING) {
  return {name, type, const_cast<char*>(value.data()), value.size(), OSSL_PARAM_UNMODIFIED};
}

enum class Derivation : uint8_t { HkdfExpand, Tls12 };

std::string derive(Derivation how, const CipherSuite& suite, Bytes secret, Bytes context,
                   size_t size) {
  const bool hkdf = how == Derivation::HkdfExpand;
  const std::unique_ptr<EVP_KDF, decltype(&EVP_KDF_free)> kdf(
      crypto().EVP_KDF_fetch(nullptr, hkdf ? "HKDF" : "TLS1-PRF", nullptr), crypto().EVP_KDF_free);
  const std::unique_ptr<EVP_KDF_CTX, decltype(&EVP_KDF_CTX_free)> state(
      crypto().EVP_KDF_CTX_new(kdf.get()), crypto().EVP_KDF_CTX_free);
  const std::array<OSSL_PARAM, 5> parameters{
      parameter(OSSL_KDF_PARAM_DIGEST, suite.hash == "SHA384" ? "SHA384" : "SHA256",
                OSSL_PARAM_UTF8_STRING),
      parameter(hkdf ? OSSL_KDF_PARAM_KEY : OSSL_KDF_PARAM_SECRET, secret),
      parameter(hkdf ? OSSL_KDF_PARAM_INFO : OSSL_KDF_PARAM_SEED, context),
      hkdf ? parameter(OSSL_KDF_PARAM_MODE, "EXPAND_ONLY", OSSL_PARAM_UTF8_STRING) : OSSL_PARAM{}};
  std::string derived(size, '\0');
  if (!state ||
      crypto().EVP_KDF_derive(state.get(), reinterpret_cast<unsigned char*>(derived.data()), size,
                              parameters.data()) != 1) {
    throw std::runtime_error("OpenSSL cannot derive TLS keys");
  }
  return derived;
}

/// What TLS 1.2 authenticates beside a record's bytes.
std::string pseudo_header(Bytes record, uint64_t sequence, size_t size) {
  std::string header;
  append_big_endian(header, sequence, 8);
  header += record.substr(0, 3);
  append_big_endian(header, size, 2);
  return header;
}

size_t implicit_iv_size(CipherSuite::Mode mode) {
  switch (mode) {
    case CipherSuite::Mode::Gcm: return 4;
    case CipherSuite::Mode::ChaCha20: return kNonceSize;
    case CipherSuite::Mode::Cbc: break;
  }
  return 0;
}

}  // namespace

std::string expand_label(const CipherSuite& suite, Bytes secret, std::string_view label,
                         size_t size) {
  std::string info;
  append_big_endian(info, size, 2);
  append_big_endian(info, 6 + label.size(), 1);
  info.append("tls13 ").append(label).append(1, '\0');
  return derive(Derivation::HkdfExpand, suite, secret, info, size);
}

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

RecordCipher::RecordCipher(CipherSuite suite, Bytes key, Bytes iv)
    : suite_(std::move(suite)),
      context_(crypto().EVP_CIPHER_CTX_new(), crypto().EVP_CIPHER_CTX_free),
      iv_(iv) {
  const EVP_CIPHER* const cipher = crypto().EVP_get_cipherbyname(suite_.cipher.c_str());
  if (!context_ || cipher == nullptr ||
      crypto().EVP_DecryptInit_ex(context_.get(), cipher, nullptr, data_of(key), nullptr) != 1)
    context_.reset();
}

RecordCipher RecordCipher::for_tls13(const CipherSuite& suite, Bytes secret) {
  RecordCipher cipher(suite, expand_label(suite, secret, "key", suite.key_size),
                      expand_label(suite, secret, "iv", kNonceSize));
  cipher.secret_ = secret;
  return cipher;
}

std::vector<RecordCipher> RecordCipher::for_tls12(const CipherSuite& suite, Bytes master_secret,
                                                  Bytes client_random, Bytes server_random,
                                                  Direction direction) {
  const bool is_cbc = suite.mode == CipherSuite::Mode::Cbc;
  const size_t mac_size = is_cbc ? suite.hash_size : 0;
  const size_t iv_size = implicit_iv_size(suite.mode);
  const std::string seed = std::string("key expansion").append(server_random).append(client_random);
  const std::string block = derive(Derivation::Tls12, suite, master_secret, seed,
                                   2 * (mac_size + suite.key_size + iv_size));
  // The block has each in turn, the client's before the server's.
  Bytes rest = block;
  const auto take = [&](size_t size) {
    const Bytes own = rest.substr(direction == Direction::Request ? 0 : size, size);
    rest.remove_prefix(2 * size);
    return own;
  };
  const Bytes mac_key = take(mac_size);
  const Bytes key = take(suite.key_size);
  RecordCipher cipher(suite, key, take(iv_size));
  cipher.mac_key_ = mac_key;
  std::vector<RecordCipher> ciphers(is_cbc ? 2 : 1, cipher);
  ciphers.back().is_mac_outside_ = is_cbc;
  return ciphers;
}

RecordCipher RecordCipher::updated() const {
  return for_tls13(suite_, expand_label(suite_, secret_, "traffic upd", secret_.size()));
}

std::optional<uint8_t> RecordCipher::open(Bytes record, uint64_t sequence,
                                          std::string& plaintext) const {
  if (!context_) return std::nullopt;
  const bool is_authentic = suite_.mode == CipherSuite::Mode::Cbc
                                ? open_cbc(record, sequence, plaintext)
                                : open_aead(record, sequence, plaintext);
  if (!is_authentic) return std::nullopt;
  if (!is_tls13()) return static_cast<uint8_t>(record[0]);
  const size_t type_at = plaintext.find_last_not_of('\0');
  if (type_at == std::string::npos) return 0;
  const auto type = static_cast<uint8_t>(plaintext[type_at]);
  plaintext.resize(type_at);
  return type;
}

bool RecordCipher::open_aead(Bytes record, uint64_t sequence, std::string& plaintext) const {
  const Bytes sealed = record.substr(kTlsHeaderSize);
  if (is_tls13()) return unseal(sealed, record.substr(0, kTlsHeaderSize), sequence, plaintext);
  return unseal(
      sealed, pseudo_header(record, sequence, sealed.size() - (kNonceSize - iv_.size()) - kTagSize),
      sequence, plaintext);
}

bool RecordCipher::unseal(Bytes sealed, Bytes associated, uint64_t sequence,
                          std::string& plaintext) const {
  const size_t sent_nonce = kNonceSize - iv_.size();
  if (!context_ || sealed.size() < sent_nonce + kTagSize) return false;
  std::string nonce = iv_ + std::string(sealed.substr(0, sent_nonce));
  for (size_t i = 0; i < 8 && sent_nonce == 0; ++i) {
    char& byte = nonce[kNonceSize - 1 - i];
    byte = static_cast<char>(static_cast<uint8_t>(byte) ^ sequence >> (8 * i));
  }
  const Bytes ciphertext = sealed.substr(sent_nonce, sealed.size() - sent_nonce - kTagSize);
  std::string tag(sealed.substr(sealed.size() - kTagSize));
  plaintext.resize(ciphertext.size());
  auto* const out = reinterpret_cast<unsigned char*>(plaintext.data());
  EVP_CIPHER_CTX* const cipher = context_.get();
  int size = 0;
  return crypto().EVP_DecryptInit_ex(cipher, nullptr, nullptr, nullptr, data_of(nonce)) == 1 &&
         crypto().EVP_DecryptUpdate(cipher, nullptr, &size, data_of(associated),
                                    static_cast<int>(associated.size())) == 1 &&
         crypto().EVP_DecryptUpdate(cipher, out, &size, data_of(ciphertext),
                                    static_cast<int>(ciphertext.size())) == 1 &&
         crypto().EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_SET_TAG, kTagSize, tag.data()) == 1 &&
         crypto().EVP_DecryptFinal_ex(cipher, out + size, &size) == 1;
}

/// RFC 5246, section 6.2.3.2.
bool RecordCipher::open_cbc(Bytes record, uint64_t sequence, std::string& plaintext) const {
  const Bytes fragment = record.substr(kTlsHeaderSize);
  if (is_mac_outside_) {
    return ends_with_mac(fragment, record, sequence) &&
           decrypt_blocks(fragment.substr(0, fragment.size() - suite_.hash_size), plaintext);
  }
  if (!decrypt_blocks(fragment, plaintext) || !ends_with_mac(plaintext, record, sequence))
    return false;
  plaintext.resize(plaintext.size() - suite_.hash_size);
  return true;
}

/// The first block is the IV. The padding, whose bytes all give its length, is checked and removed.
bool RecordCipher::decrypt_blocks(Bytes blocks, std::string& plaintext) const {
  if (blocks.size() < 2 * kBlockSize || blocks.size() % kBlockSize != 0) return false;
  const Bytes ciphertext = blocks.substr(kBlockSize);
  plaintext.resize(ciphertext.size());
  EVP_CIPHER_CTX* const cipher = context_.get();
  int size = 0;
  if (crypto().EVP_DecryptInit_ex(cipher, nullptr, nullptr, nullptr, data_of(blocks)) != 1 ||
      crypto().EVP_CIPHER_CTX_set_padding(cipher, 0) != 1 ||
      crypto().EVP_DecryptUpdate(cipher, reinterpret_cast<unsigned char*>(plaintext.data()), &size,
                                 data_of(ciphertext), static_cast<int>(ciphertext.size())) != 1)
    return false;
  const size_t padding = size_t{1} + static_cast<uint8_t>(plaintext.back());
  if (!plaintext.ends_with(std::string(padding, plaintext.back()))) return false;
  plaintext.resize(plaintext.size() - padding);
  return true;
}

bool RecordCipher::ends_with_mac(Bytes bytes, Bytes record, uint64_t sequence) const {
  const EVP_MD* const hash = crypto().EVP_get_digestbyname(suite_.hash.c_str());
  if (hash == nullptr || bytes.size() < suite_.hash_size) return false;
  const Bytes content = bytes.substr(0, bytes.size() - suite_.hash_size);
  const std::string covered = pseudo_header(record, sequence, content.size()).append(content);
  std::array<char, EVP_MAX_MD_SIZE> mac{};
  return crypto().HMAC(hash, mac_key_.data(), static_cast<int>(mac_key_.size()), data_of(covered),
                       covered.size(), reinterpret_cast<unsigned char*>(mac.data()),
                       nullptr) != nullptr &&
         bytes.ends_with(Bytes(mac.data(), suite_.hash_size));
}

}  // namespace pbdump::capture
