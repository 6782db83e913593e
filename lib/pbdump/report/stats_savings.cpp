#include "pbdump/report/stats_savings.h"

#include <cmath>
#include <limits>

#include "pbdump/render/number_text.h"

namespace pbdump {
namespace {

constexpr unsigned flag_of(Saving kind) { return 1U << static_cast<unsigned>(kind); }

bool is_exactly_float(double real) {
  return std::abs(real) <= std::numeric_limits<float>::max() &&
         static_cast<double>(static_cast<float>(real)) == real;
}

}  // namespace

void Savings::add(const Savings& other) {
  for (size_t i = 0; i < kSavingCount; ++i) bytes[i] += other.bytes[i];
}

void Savings::add_length(uint64_t size) {
  const int64_t now = size_as_varint(size);
  for (int64_t& saved : bytes) {
    if (saved != 0) saved += now - size_as_varint(size - static_cast<uint64_t>(saved));
  }
}

/// Returns the changes that the value allows.
unsigned NumberRange::add_varint(Type type, uint64_t bits, Savings& savings) {
  least_ = std::min(least_, bits);
  most_ = std::max(most_, bits);
  if (type == Type::Enum || type == Type::Bool) return 0;
  const bool is_zigzag = type == Type::SInt32 || type == Type::SInt64;
  const int64_t value = is_zigzag ? wire::zigzag_decode64(bits) : static_cast<int64_t>(bits);
  const int64_t size = size_as_varint(bits);
  savings[Saving::Zigzag] += size - size_as_varint(wire::zigzag_encode64(value));
  savings[Saving::Fixed32] += size - 4;
  savings[Saving::Fixed64] += size - 8;

  unsigned allowed = flag_of(Saving::Fixed64);
  if (is_unsigned(type) && value < 0) return allowed;
  signed_ |= value < 0;
  over_int32_ |= value > INT32_MAX;
  if (!is_zigzag) allowed |= flag_of(Saving::Zigzag);
  if (value >= INT32_MIN && value <= UINT32_MAX) allowed |= flag_of(Saving::Fixed32);
  return allowed;
}

void NumberRange::add(Type type, uint64_t bits, Savings& savings) {
  const wire::WireType wire_type = wire_type_of(type);
  if (wire_type == wire::WireType::Varint) {
    allowed_ &= add_varint(type, bits, savings);
    return;
  }
  most_ = UINT64_MAX;
  if (type == Type::Float) {
    allowed_ = 0;
  } else if (type == Type::Double) {
    allowed_ &= is_exactly_float(std::bit_cast<double>(bits)) ? flag_of(Saving::Float) : 0;
    savings[Saving::Float] += 4;
  } else {
    allowed_ &= flag_of(Saving::Varint);
    signed_ |= !is_unsigned(type);
    const uint64_t varint =
        is_unsigned(type) ? bits : wire::zigzag_encode64(signed_value(type, bits));
    savings[Saving::Varint] += (wire_type == wire::WireType::I32 ? 4 : 8) - size_as_varint(varint);
  }
}

bool NumberRange::allows(Saving change) const {
  // Neither fixed32 nor sfixed32 holds both.
  if (change == Saving::Fixed32 && signed_ && over_int32_) return false;
  return (allowed_ & flag_of(change)) != 0;
}

std::string_view name_of(Saving kind) {
  constexpr std::array<std::string_view, kSavingCount> kKeys{
      "zigzag", "fixed32", "fixed64", "varint", "float", "packed", "unpadded", "low_number"};
  return kKeys[static_cast<size_t>(kind)];
}

std::string advice_for(Saving kind, const NumberRange& numbers) {
  const std::string sign = numbers.is_signed() ? "s" : "";
  switch (kind) {
    case Saving::Zigzag: return "negative numbers take 10 bytes; zigzag (sint64)";
    case Saving::Fixed32: return "the varints are large; " + sign + "fixed32";
    case Saving::Fixed64: return "the varints are large; " + sign + "fixed64";
    case Saving::Varint:
      return numbers.is_signed() ? "the fixed values are small; a zigzag varint"
                                 : "the fixed values are small; a varint";
    case Saving::Float: return "every double is exactly a float; float";
    case Saving::Packing: return "the values are repeated; packing";
    case Saving::Unpadding: return "varints are padded; their shortest form";
    case Saving::LowNumber: return "the tag is long; a field number under 16";
  }
  return {};
}

}  // namespace pbdump
