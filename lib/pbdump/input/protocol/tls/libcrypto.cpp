#include "pbdump/input/protocol/tls/libcrypto.h"

#include <dlfcn.h>
#include <fmt/core.h>
#include <openssl/opensslv.h>

#include <stdexcept>

namespace pbdump::capture {

LateLibrary::LateLibrary(const char* name)
    : name_(name),
      library_(dlopen(fmt::format("{}.so.{}", name, OPENSSL_SHLIB_VERSION).c_str(), RTLD_NOW)) {}

void* LateLibrary::find_symbol(const char* name) const {
  void* const symbol = library_ == nullptr ? nullptr : dlsym(library_, name);
  if (symbol == nullptr)
    throw std::runtime_error(
        fmt::format("decrypting TLS needs OpenSSL's {}, with {}", name_, name));
  return symbol;
}

const Libcrypto& Libcrypto::get() {
  static const Libcrypto kLoaded;
  return kLoaded;
}

const Libssl& Libssl::get() {
  static const Libssl kLoaded;
  return kLoaded;
}

}  // namespace pbdump::capture
