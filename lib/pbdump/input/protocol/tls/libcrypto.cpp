#include "pbdump/input/protocol/tls/libcrypto.h"

#include <fmt/core.h>
#include <openssl/opensslv.h>

#include <stdexcept>

#include "pbdump/base/file.h"

namespace pbdump::capture {

void* LateLibrary::find_symbol(const char* name) const {
  void* const symbol =
      pbdump::find_symbol(fmt::format("{}.so.{}", name_, OPENSSL_SHLIB_VERSION), name);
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
