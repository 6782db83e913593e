#pragma once

#include <openssl/evp.h>
#include <openssl/kdf.h>

namespace pbdump::capture {

/// OpenSSL, loaded when the first TLS key is needed. Linking it would add a third to every start.
class Libcrypto {
  void* library_;

  template <class Function>
  Function* find(const char* name) const {
    return reinterpret_cast<Function*>(find_symbol(name));
  }
  void* find_symbol(const char* name) const;
  Libcrypto();

 public:
  /// Throws std::runtime_error if the library is not installed.
  static const Libcrypto& get();

#define PBDUMP_IMPORT(name) decltype(::name)* const name = find<decltype(::name)>(#name)
  PBDUMP_IMPORT(EVP_KDF_fetch);
  PBDUMP_IMPORT(EVP_KDF_free);
  PBDUMP_IMPORT(EVP_KDF_CTX_new);
  PBDUMP_IMPORT(EVP_KDF_CTX_free);
  PBDUMP_IMPORT(EVP_KDF_derive);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_new);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_free);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_ctrl);
  PBDUMP_IMPORT(EVP_aes_128_gcm);
  PBDUMP_IMPORT(EVP_aes_256_gcm);
  PBDUMP_IMPORT(EVP_chacha20_poly1305);
  PBDUMP_IMPORT(EVP_DecryptInit_ex);
  PBDUMP_IMPORT(EVP_DecryptUpdate);
  PBDUMP_IMPORT(EVP_DecryptFinal_ex);
#undef PBDUMP_IMPORT
};

}  // namespace pbdump::capture
