#include "pbdump/shape/content.h"

#include <algorithm>
#include <optional>

#include "pbdump/base/json_reader.h"
#include "pbdump/base/strings.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/record/layout.h"

namespace pbdump {
namespace {

using namespace std::string_view_literals;

unsigned byte_of(Bytes bytes, size_t index) { return static_cast<uint8_t>(bytes[index]); }

Sign sign_of_ipv4(Bytes address) {
  const unsigned first = byte_of(address, 0);
  const unsigned second = byte_of(address, 1);
  const bool is_local = (first == 192 && second == 168) || (first == 172 && second >> 4 == 1) ||
                        (first == 169 && second == 254) || address == "\x7f\0\0\1"sv;
  if (is_local) return Sign::Strong;
  return first == 10 ? Sign::Weak : Sign::None;
}

Sign sign_of_ipv6(Bytes address) {
  constexpr Bytes kLoopback = "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\1"sv;
  if (address.starts_with("\0\0\0\0\0\0\0\0\0\0\xff\xff"sv) ||
      address.starts_with("\xfe\x80\0\0\0\0\0\0"sv) || address.starts_with("\x20\x01\x0d\xb8"))
    return Sign::Strong;
  // It is also the number 1.
  if (address == kLoopback) return Sign::Weak;
  const uint64_t prefix = load_big_endian(address, 0, 2);
  // 2001::/16 and the registries' blocks from 2400::/12 to 2c00::/12.
  const bool is_global =
      prefix == 0x2001 || (prefix >= 0x2400 && prefix < 0x2c20 && (prefix & 0x01e0) == 0);
  const bool is_local = prefix >> 8 == 0xfd || prefix == 0xff02;
  const bool has_gap = contains(address.substr(4, 11), "\0\0\0\0"sv) && address.back() != 0;
  if ((is_global || is_local) && has_gap) return Sign::Strong;
  return is_global ? Sign::Weak : Sign::None;
}

/// Removes one tag, length and value of DER, and returns the value.
std::optional<Bytes> take_der_value(Bytes& rest) {
  constexpr size_t kMostLengthBytes = 4;
  if (rest.size() < 2 || rest[0] == 0) return std::nullopt;
  size_t header = 2;
  size_t size = byte_of(rest, 1);
  if (size >= 0x80) {
    const size_t length_bytes = size - 0x80;
    header += length_bytes;
    if (length_bytes > kMostLengthBytes || rest.size() < header) return std::nullopt;
    size = load_big_endian(rest, 2, length_bytes);
    if (size < 0x80) return std::nullopt;
  }
  if (size > rest.size() - header) return std::nullopt;
  const Bytes value = rest.substr(header, size);
  rest.remove_prefix(header + size);
  return value;
}

/// One SEQUENCE that its members fill exactly, as in keys, certificates and signatures.
bool is_der(Bytes payload) {
  constexpr size_t kShortest = 8;
  constexpr int kMostMembers = 16;
  if (payload.size() < kShortest || payload[0] != 0x30) return false;
  std::optional<Bytes> members = take_der_value(payload);
  if (!members || !payload.empty()) return false;
  for (int i = 0; i < kMostMembers && !members->empty(); ++i) {
    if (!take_der_value(*members)) return false;
  }
  return true;
}

}  // namespace

Sign sign_of_uuid(Bytes payload) {
  if (payload.size() != kUuidSize || byte_of(payload, 8) >> 6 != 2) return Sign::None;
  const unsigned version = byte_of(payload, 6) >> 4;
  if (version == 1 || version == 4 || version == 5 || version == 7) return Sign::Strong;
  return version >= 1 && version <= 8 ? Sign::Weak : Sign::None;
}

Sign sign_of_ip_address(Bytes payload) {
  if (!is_ip_address_size(payload.size())) return Sign::None;
  return payload.size() == 4 ? sign_of_ipv4(payload) : sign_of_ipv6(payload);
}

std::string_view binary_format_of(Bytes payload) {
  // Nothing shorter is a whole file, and short ids would hit a magic number by chance.
  constexpr size_t kShortestFile = 8;
  if (payload.size() < kShortestFile) return {};
  // A small number starts as some files do.
  if (std::ranges::count(payload.substr(0, kShortestFile), '\0') >= 7) return {};
  if (is_der(payload)) return "DER";
  // What follows a semicolon is advice about a whole input.
  const std::string_view name = name_by_signature(payload);
  return name.substr(0, name.find(';'));
}

bool is_json_text(Bytes text) {
  constexpr size_t kDeepest = 256;
  text = trim(text);
  if (text.size() < 2 || !is_one_of(text.front(), "{[")) return false;
  if (text.back() != (text.front() == '{' ? '}' : ']')) return false;
  // Most other text in brackets shows at once, which spares an exception.
  const char next = trim(text.substr(1))[0];
  if (!is_one_of(next, text.front() == '{' ? "\"}" : "\"]{[-0123456789tfn")) return false;
  try {
    JsonReader reader(text);
    return reader.skip_value(kDeepest) && reader.at_end();
  } catch (const JsonError&) {
    return false;
  }
}

}  // namespace pbdump
