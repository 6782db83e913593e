#pragma once

#include <cstdint>
#include <string_view>

namespace pbdump::wire {

enum class WireType : uint8_t { Varint, I64, Len, StartGroup, EndGroup, I32 };

constexpr uint32_t kMaxFieldNumber = (1U << 29) - 1;

/// Needs a field number from 1 to kMaxFieldNumber.
constexpr uint32_t make_tag(uint32_t number, WireType type) {
  return number << 3 | static_cast<uint32_t>(type);
}

/// The name that the views and the JSON use. Both group tags are "group".
constexpr std::string_view name_of(WireType type) {
  switch (type) {
    case WireType::Varint: return "varint";
    case WireType::I64: return "i64";
    case WireType::Len: return "len";
    case WireType::I32: return "i32";
    default: return "group";
  }
}

}  // namespace pbdump::wire
