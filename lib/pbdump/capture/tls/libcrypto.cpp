#include "pbdump/capture/tls/libcrypto.h"

#include <dlfcn.h>
#include <openssl/opensslv.h>

#include <stdexcept>
#include <string>

namespace pbdump::capture {

Libcrypto::Libcrypto()
    : library_(dlopen("libcrypto.so." OPENSSL_MSTR(OPENSSL_SHLIB_VERSION), RTLD_NOW)) {}

void* Libcrypto::find_symbol(const char* name) const {
  void* const symbol = library_ == nullptr ? nullptr : dlsym(library_, name);
  if (symbol == nullptr)
    throw std::runtime_error(std::string("decrypting TLS needs OpenSSL's libcrypto, with ") + name);
  return symbol;
}

const Libcrypto& Libcrypto::get() {
  static const Libcrypto kLoaded;
  return kLoaded;
}

}  // namespace pbdump::capture
