#pragma once

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/kdf.h>
#include <openssl/ssl.h>

/// OpenSSL, loaded when the first TLS key is needed. Linking it would add a third to every start.
namespace pbdump::capture {

class LateLibrary {
 protected:
  explicit LateLibrary(const char* name) : name_(name) {}

  /// Throws std::runtime_error if the library is not installed.
  template <class Function>
  Function* find(const char* name) const {
    return reinterpret_cast<Function*>(find_symbol(name));
  }

 private:
  void* find_symbol(const char* name) const;

  const char* name_;
};

#define PBDUMP_IMPORT(name) decltype(::name)* const name = find<decltype(::name)>(#name)

class Libcrypto : LateLibrary {
  Libcrypto() : LateLibrary("libcrypto") {}

 public:
  static const Libcrypto& get();

  PBDUMP_IMPORT(EVP_KDF_fetch);
  PBDUMP_IMPORT(EVP_KDF_free);
  PBDUMP_IMPORT(EVP_KDF_CTX_new);
  PBDUMP_IMPORT(EVP_KDF_CTX_free);
  PBDUMP_IMPORT(EVP_KDF_derive);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_new);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_free);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_ctrl);
  PBDUMP_IMPORT(EVP_CIPHER_CTX_set_padding);
  PBDUMP_IMPORT(EVP_get_cipherbyname);
  PBDUMP_IMPORT(EVP_get_digestbyname);
  PBDUMP_IMPORT(EVP_DecryptInit_ex);
  PBDUMP_IMPORT(EVP_DecryptUpdate);
  PBDUMP_IMPORT(EVP_DecryptFinal_ex);
  PBDUMP_IMPORT(EVP_EncryptInit_ex);
  PBDUMP_IMPORT(EVP_EncryptUpdate);
  PBDUMP_IMPORT(HMAC);
};

/// Only for the names of cipher suites.
class Libssl : LateLibrary {
  Libssl() : LateLibrary("libssl") {}

 public:
  static const Libssl& get();

  PBDUMP_IMPORT(TLS_method);
  PBDUMP_IMPORT(SSL_CTX_new);
  PBDUMP_IMPORT(SSL_new);
  PBDUMP_IMPORT(SSL_CIPHER_find);
  PBDUMP_IMPORT(SSL_CIPHER_standard_name);
};

#undef PBDUMP_IMPORT

}  // namespace pbdump::capture
