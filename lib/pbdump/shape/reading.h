#pragma once

#include <array>
#include <optional>
#include <string>

#include "pbdump/shape/type.h"
#include "pbdump/wire/packed.h"

namespace pbdump {

constexpr std::array<std::string_view, 18> kTypeNames{
    "int32",    "int64", "uint32",  "uint64",   "sint32", "sint64", "bool",  "enum",    "fixed32",
    "sfixed32", "float", "fixed64", "sfixed64", "double", "string", "bytes", "message", "group"};

/// One way to take a field's bytes.
struct Reading {
  Type type = Type::Bytes;
  bool packed = false;

  bool operator==(const Reading&) const = default;
};

/// As --as spells it: "sint64", "packed:float".
std::string name_of(Reading reading);
std::optional<Reading> parse_reading(std::string_view name);

/// The refusal of a name that parse_reading does not know.
std::string unknown_type(std::string_view name);

constexpr uint32_t kFloatNan = 0x7fc00000;
constexpr uint64_t kDoubleNan = 0x7ff8000000000000;

/// Whether a number, read as `type` and written again, gives the same bits.
constexpr bool holds(Type type, uint64_t bits) {
  switch (type) {
    case Type::Int32:
    case Type::Enum: return static_cast<int64_t>(bits) == static_cast<int32_t>(bits);
    case Type::UInt32:
    case Type::SInt32: return bits <= UINT32_MAX;
    case Type::Bool: return bits <= 1;
    case Type::Float: return (bits & INT32_MAX) <= 0x7f800000 || bits == kFloatNan;
    case Type::Double: return (bits & INT64_MAX) <= 0x7ff0000000000000 || bits == kDoubleNan;
    default: return true;
  }
}

/// The nearest type that holds any bits.
constexpr Type widened(Type type) {
  switch (type) {
    case Type::Int32:
    case Type::Enum: return Type::Int64;
    case Type::UInt32:
    case Type::Bool: return Type::UInt64;
    case Type::SInt32: return Type::SInt64;
    case Type::Float: return Type::Fixed32;
    case Type::Double: return Type::Fixed64;
    default: return type;
  }
}

/// A varint that is far likelier a negative number than an unsigned one.
constexpr bool looks_negative(uint64_t bits) { return bits >> 53 == 0x7ff; }

enum class VarintRun : uint8_t { Invalid, Padded, Minimal, MinimalWithTenBytes };

constexpr bool is_minimal(VarintRun run) {
  return run == VarintRun::Minimal || run == VarintRun::MinimalWithTenBytes;
}

VarintRun check_varint_run(Bytes payload);

/// Whether the payload is whole values of the wire type, none of them padded.
bool is_packed_run(wire::WireType type, Bytes payload);

/// Calls `visit` with the bits of each value. Needs a payload that is a packed run.
template <class Visit>
[[gnu::always_inline]] inline void for_each_packed(wire::WireType type, Bytes payload,
                                                   Visit visit) {
  constexpr size_t kKernelFrom = 128;
  if (type == wire::WireType::Varint) {
    std::array<uint64_t, 256> values;
    while (payload.size() >= kKernelFrom) {
      const wire::PackedRead read = wire::read_packed(payload, values);
      for (size_t i = 0; i < read.count; ++i) visit(values[i]);
      if (read.status != wire::Status::Ok) return;
      payload.remove_prefix(read.consumed);
    }
    const char* at = payload.data();
    const char* const end = at + payload.size();
    for (uint64_t value = 0; wire::read_varint(at, end, value) == wire::Status::Ok;) visit(value);
  } else {
    const size_t size = type == wire::WireType::I32 ? 4 : 8;
    for (; payload.size() >= size; payload.remove_prefix(size)) {
      visit(size == 4 ? wire::load_fixed<uint32_t>(payload.data())
                      : wire::load_fixed<uint64_t>(payload.data()));
    }
  }
}

/// Whether `type` holds every value of a packed run.
bool holds_all(Type type, Bytes payload);

}  // namespace pbdump
