#include "pbdump/capture/tls/tls_cipher.h"

#include <openssl/core_names.h>

#include <stdexcept>

#include "pbdump/capture/tls/libcrypto.h"
#include "pbdump/message/frame.h"

namespace pbdump::capture {
namespace {

constexpr size_t kRecordHeader = 5;
constexpr size_t kTagSize = 16;
constexpr size_t kNonceSize = 12;

const Libcrypto& crypto() { return Libcrypto::get(); }

size_t key_size(Aead aead) { return aead == Aead::Aes128Gcm ? 16 : 32; }

const unsigned char* data_of(Bytes bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

OSSL_PARAM parameter(const char* name, Bytes value, unsigned type = OSSL_PARAM_OCTET_STRING) {
  return {name, type, const_cast<char*>(value.data()), value.size(), OSSL_PARAM_UNMODIFIED};
}

/// HKDF-Expand, or the pseudorandom function of TLS 1.2.
std::string derive(bool hkdf, Aead aead, Bytes secret, Bytes context, size_t size) {
  const std::unique_ptr<EVP_KDF, decltype(&EVP_KDF_free)> kdf(
      crypto().EVP_KDF_fetch(nullptr, hkdf ? "HKDF" : "TLS1-PRF", nullptr), crypto().EVP_KDF_free);
  const std::unique_ptr<EVP_KDF_CTX, decltype(&EVP_KDF_CTX_free)> state(
      crypto().EVP_KDF_CTX_new(kdf.get()), crypto().EVP_KDF_CTX_free);
  const std::array<OSSL_PARAM, 5> parameters{
      parameter(OSSL_KDF_PARAM_DIGEST, aead == Aead::Aes256Gcm ? "SHA384" : "SHA256",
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

std::string expand_label(Aead aead, Bytes secret, std::string_view label, size_t size) {
  std::string info;
  append_big_endian(info, size, 2);
  append_big_endian(info, 6 + label.size(), 1);
  return derive(true, aead, secret, info.append("tls13 ").append(label).append(1, '\0'), size);
}

}  // namespace

RecordCipher::RecordCipher(Aead aead, Bytes key, Bytes iv, Bytes secret)
    : aead_(aead),
      context_(crypto().EVP_CIPHER_CTX_new(), crypto().EVP_CIPHER_CTX_free),
      iv_(iv),
      secret_(secret) {
  const EVP_CIPHER* const cipher = aead == Aead::Aes128Gcm   ? crypto().EVP_aes_128_gcm()
                                   : aead == Aead::Aes256Gcm ? crypto().EVP_aes_256_gcm()
                                                             : crypto().EVP_chacha20_poly1305();
  if (!context_ ||
      crypto().EVP_DecryptInit_ex(context_.get(), cipher, nullptr, data_of(key), nullptr) != 1)
    context_.reset();
}

RecordCipher RecordCipher::for_tls13(Aead aead, Bytes secret) {
  return {aead, expand_label(aead, secret, "key", key_size(aead)),
          expand_label(aead, secret, "iv", kNonceSize), secret};
}

RecordCipher RecordCipher::for_tls12(Aead aead, Bytes master_secret, Bytes client_random,
                                     Bytes server_random, bool from_client) {
  const size_t key = key_size(aead), iv = aead == Aead::ChaCha20 ? kNonceSize : 4;
  const std::string block = derive(
      false, aead, master_secret,
      std::string("key expansion").append(server_random).append(client_random), 2 * (key + iv));
  return {aead,
          Bytes(block).substr(from_client ? 0 : key, key),
          Bytes(block).substr(2 * key + (from_client ? 0 : iv), iv),
          {}};
}

RecordCipher RecordCipher::updated() const {
  return for_tls13(aead_, expand_label(aead_, secret_, "traffic upd", secret_.size()));
}

std::optional<uint8_t> RecordCipher::open(Bytes record, uint64_t sequence,
                                          std::string& plaintext) const {
  // GCM in TLS 1.2 sends the end of its nonce before the ciphertext.
  const size_t sent_nonce = kNonceSize - iv_.size();
  if (!context_ || record.size() < kRecordHeader + sent_nonce + kTagSize) return std::nullopt;
  std::string nonce = iv_ + std::string(record.substr(kRecordHeader, sent_nonce));
  for (size_t i = 0; i < 8 && sent_nonce == 0; ++i) {
    char& byte = nonce[kNonceSize - 1 - i];
    byte = static_cast<char>(static_cast<uint8_t>(byte) ^ sequence >> (8 * i));
  }
  const Bytes ciphertext = record.substr(kRecordHeader + sent_nonce,
                                         record.size() - kRecordHeader - sent_nonce - kTagSize);
  std::string tag(record.substr(record.size() - kTagSize));
  std::string associated;
  if (!is_tls13()) append_big_endian(associated, sequence, 8);
  associated += record.substr(0, 3);
  append_big_endian(associated, is_tls13() ? record.size() - kRecordHeader : ciphertext.size(), 2);

  plaintext.resize(ciphertext.size());
  auto* const out = reinterpret_cast<unsigned char*>(plaintext.data());
  EVP_CIPHER_CTX* const cipher = context_.get();
  int size = 0;
  const bool authentic =
      crypto().EVP_DecryptInit_ex(cipher, nullptr, nullptr, nullptr, data_of(nonce)) == 1 &&
      crypto().EVP_DecryptUpdate(cipher, nullptr, &size, data_of(associated),
                                 static_cast<int>(associated.size())) == 1 &&
      crypto().EVP_DecryptUpdate(cipher, out, &size, data_of(ciphertext),
                                 static_cast<int>(ciphertext.size())) == 1 &&
      crypto().EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_SET_TAG, kTagSize, tag.data()) == 1 &&
      crypto().EVP_DecryptFinal_ex(cipher, out + size, &size) == 1;
  if (!authentic) return std::nullopt;
  if (!is_tls13()) return static_cast<uint8_t>(record[0]);
  const size_t type_at = plaintext.find_last_not_of('\0');
  if (type_at == std::string::npos) return 0;
  const auto type = static_cast<uint8_t>(plaintext[type_at]);
  plaintext.resize(type_at);
  return type;
}

}  // namespace pbdump::capture
