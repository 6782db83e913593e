#pragma once

#include <string_view>

#include "pbdump/wire/bytes.h"

/// What one payload looks like, apart from protobuf. The work is bounded whatever its size.
namespace pbdump {

/// How seldom other bytes would look the same.
enum class Sign : uint8_t { None, Weak, Strong };

/// From the version and the variant.
Sign sign_of_uuid(Bytes payload);

/// From the ranges that are set aside or given out. Most public IPv4 addresses show none.
Sign sign_of_ip_address(Bytes payload);

constexpr size_t kUuidSize = 16;
constexpr bool is_ip_address_size(size_t size) { return size == 4 || size == 16; }

/// "a PNG image", "DER", or nothing.
std::string_view binary_format_of(Bytes payload);

/// Whether text is a JSON object or array, as far as its start and its end show.
bool is_json_text(Bytes text);

}  // namespace pbdump
