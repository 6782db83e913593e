#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <vector>

#include "pbdump/base/digits.h"
#include "pbdump/base/output.h"
#include "pbdump/shape/item.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump {

/// The value of a signed integer type, from its bits on the wire.
constexpr int64_t signed_value(Type type, uint64_t bits) {
  if (type == Type::SInt32 || type == Type::SInt64) return wire::zigzag_decode64(bits);
  return type == Type::Int64 || type == Type::SFixed64 ? static_cast<int64_t>(bits)
                                                       : static_cast<int32_t>(bits);
}

constexpr bool is_unsigned(Type type) {
  return type == Type::UInt64 || type == Type::UInt32 || type == Type::Fixed32 ||
         type == Type::Fixed64;
}

/// Needs kMaxNumberSize bytes of room.
[[gnu::always_inline]] inline char* put_number(char* at, Type type, uint64_t bits) {
  if (is_unsigned(type)) return put_unsigned(at, bits);
  if (type == Type::Float) return put_float(at, std::bit_cast<float>(static_cast<uint32_t>(bits)));
  if (type == Type::Double) return put_double(at, std::bit_cast<double>(bits));
  if (type == Type::Bool) return bits == 0 ? put(at, "false") : put(at, "true");
  return put_signed(at, signed_value(type, bits));
}

inline std::string number_text(Type type, uint64_t bits) {
  std::array<char, kMaxNumberSize> text{};
  return {text.data(), put_number(text.data(), type, bits)};
}

/// Some writers put a negative int32 in five bytes rather than ten.
constexpr bool is_short_negative(uint64_t varint) { return varint >> 31 == 1; }

/// The types that a number could be, given its wire type and bits.
inline std::vector<Type> possible_types(wire::WireType type, uint64_t bits) {
  if (type == wire::WireType::I32) return {Type::Float, Type::Fixed32, Type::SFixed32};
  if (type == wire::WireType::I64) return {Type::Double, Type::Fixed64, Type::SFixed64};
  std::vector<Type> types{Type::UInt64, Type::Int64, Type::SInt64};
  if (is_short_negative(bits)) types.push_back(Type::Int32);
  return types;
}

/// Writes `count` spaces, and up to 32 more that later writes cover.
[[gnu::always_inline]] inline char* put_spaces(char* at, size_t count) {
  std::memset(at, ' ', 32);
  for (size_t done = 32; done < count; done += 32) std::memset(at + done, ' ', 32);
  return at + count;
}

/// Indentation stops growing here, so that output stays in proportion to input.
constexpr size_t kMaxIndent = 256;

constexpr size_t indent_of(size_t depth) { return std::min(2 * depth, kMaxIndent); }

/// How many hex digits the offsets of a message take.
constexpr int offset_digits(size_t size) {
  return std::max(4, (static_cast<int>(std::bit_width(size - (size > 0 ? 1 : 0))) + 3) / 4);
}

[[gnu::always_inline]] inline char* put_offset(char* at, uint64_t offset, int digits) {
  if (digits > 8) [[unlikely]]
    at = put_hex_digits(at, static_cast<uint32_t>(offset >> 32), digits - 8);
  return put_hex_digits(at, static_cast<uint32_t>(offset), std::min(digits, 8));
}

/// put_offset() for offsets that follow one another closely, and so share all but two digits.
class OffsetWriter {
 public:
  explicit OffsetWriter(int digits) : size_(static_cast<size_t>(digits)) {}

  size_t size() const { return size_; }

  /// Needs 16 bytes of room.
  [[gnu::always_inline]] char* put(char* at, uint64_t offset) {
    static constexpr auto kHexPairs = [] {
      constexpr std::string_view kDigits = "0123456789abcdef";
      std::array<uint16_t, 256> pairs{};
      for (size_t i = 0; i < pairs.size(); ++i)
        pairs[i] = static_cast<uint16_t>(kDigits[i >> 4] | kDigits[i & 15] << 8);
      return pairs;
    }();
    if (offset >> 8 != page_) [[unlikely]] {
      page_ = offset >> 8;
      put_offset(text_.data(), offset, static_cast<int>(size_));
    }
    const size_t size = size_;
    std::memcpy(at, text_.data(), 16);
    return wire::store_fixed(at + size - 2, kHexPairs[offset & 0xff]);
  }

 private:
  size_t size_;
  uint64_t page_ = UINT64_MAX;
  std::array<char, 24> text_{};
};

/// put_unsigned() for offsets that follow one another closely, and so share all but four digits.
class DecimalOffsetWriter {
 public:
  [[gnu::always_inline]] char* put(char* at, uint64_t offset) {
    if (offset - base_ >= kStep) [[unlikely]] {
      if (offset < kStep) return put_unsigned(at, offset);
      base_ = offset / kStep * kStep;
      size_ = static_cast<size_t>(put_unsigned(text_.data(), offset / kStep) - text_.data());
    }
    const uint32_t last_digits = detail::kFourDigits[offset - base_];
    char* const end = at + size_;
    std::memcpy(at, text_.data(), 16);
    return wire::store_fixed(end, last_digits);
  }

 private:
  static constexpr uint64_t kStep = 10000;

  uint64_t base_ = INT64_MAX;
  size_t size_ = 0;
  std::array<char, kMaxNumberSize> text_{};
};

/// memcpy for short text, without a call. It reads and writes exactly the text.
[[gnu::always_inline]] inline char* put_short_text(char* at, Bytes text) {
  const char* const from = text.data();
  const size_t size = text.size();
  if (size >= 16) {
    for (size_t i = 0; i + 16 < size; i += 16) std::memcpy(at + i, from + i, 16);
    std::memcpy(at + size - 16, from + size - 16, 16);
  } else if (size >= 8) {
    std::memcpy(at, from, 8);
    std::memcpy(at + size - 8, from + size - 8, 8);
  } else if (size >= 4) {
    std::memcpy(at, from, 4);
    std::memcpy(at + size - 4, from + size - 4, 4);
  } else if (size > 0) {
    for (const size_t i : {size_t{0}, size / 2, size - 1}) at[i] = from[i];
  }
  return at + size;
}

/// Writes a packed run in blocks of whole values, each through put_block(at, block).
template <class PutBlock>
[[gnu::always_inline]] inline void write_packed_blocks(Output& out, wire::WireType type,
                                                       Bytes payload, PutBlock put_block) {
  // A varint's text, with its separator, is at most seven times its size.
  constexpr size_t kBlock = Output::kMaxReserve / 16;
  while (!payload.empty()) {
    size_t size = std::min(payload.size(), kBlock);
    if (type == wire::WireType::Varint) {
      for (int i = 0; i < 10 && size < payload.size() && (payload[size - 1] & 0x80) != 0; ++i)
        ++size;
    }
    out.commit(put_block(out.reserve(8 * size + 64), payload.substr(0, size)));
    payload.remove_prefix(size);
  }
}

/// Writes each value of a packed run through put_one(at, bits), which may take 48 bytes.
template <class PutOne>
[[gnu::always_inline]] inline void write_packed_values(Output& out, wire::WireType type,
                                                       Bytes payload, PutOne put_one) {
  write_packed_blocks(out, type, payload, [&](char* at, Bytes block) {
    for_each_packed(type, block, [&](uint64_t bits) { at = put_one(at, bits); });
    return at;
  });
}

}  // namespace pbdump
