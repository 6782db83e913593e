#pragma once

#include <array>
#include <cstring>
#include <vector>

#include "pbdump/base/palette.h"
#include "pbdump/render/number_text.h"

/// What the lines of the text view are put together from.
namespace pbdump {

constexpr std::string_view kWireNames = " varint  i64     len     group           i32    ";
constexpr size_t kWireNameSize = 8;

/// For each tag of one byte, its number and wire type as a line has them. The last byte is the
/// size.
inline constexpr auto kTagTexts = [] {
  std::array<std::array<char, 16>, 128> texts{};
  for (size_t tag = 8; tag < texts.size(); ++tag) {
    size_t size = 0;
    if (tag >> 3 >= 10) texts[tag][size++] = '1';
    texts[tag][size++] = static_cast<char>('0' + (tag >> 3) % 10);
    for (size_t i = 0; i < kWireNameSize; ++i)
      texts[tag][size++] = kWireNames[(kWireNameSize * (tag & 7) + i) % kWireNames.size()];
    texts[tag].back() = static_cast<char>(size);
  }
  return texts;
}();

/// A line being written into reserved room.
template <bool kColor>
struct TextLine {
  char* at;
  char* comment_at;  ///< Where a comment lines up. Escape codes push it along.
  bool commented = false;

  void paint(Style style) {
    if constexpr (kColor) {
      at = put_text(at, escape_code(style));
      comment_at += escape_code(style).size();
    }
  }

  [[gnu::always_inline]] void comment() {
    paint(Style::Quiet);
    if (commented) {
      at = put(at, "; ");
      return;
    }
    std::memset(at, ' ', 32);
    at = put(std::max(at + 2, comment_at), "# ");
    commented = true;
  }
};

/// The first `count` values of a packed run.
inline Bytes leading_values(const Item& item, size_t count) {
  const wire::WireType type = wire_type_of(item.reading.type);
  std::vector<uint64_t> values(count);
  const size_t size = type == wire::WireType::Varint
                          ? wire::read_packed(item.payload(), values).consumed
                          : count * (type == wire::WireType::I32 ? 4 : 8);
  return item.payload().substr(0, size);
}

/// The values of a packed run, each with a separator after it. The commonest types have loops of
/// their own.
[[gnu::noinline]] inline char* put_values(char* at, Type type, Bytes run) {
  if (type == Type::SInt64 || type == Type::SInt32) {
    for_each_packed(wire::WireType::Varint, run, [&](uint64_t bits) {
      at = put(put_signed(at, wire::zigzag_decode64(bits)), ", ");
    });
  } else if (type == Type::Int64 || type == Type::Int32) {
    for_each_packed(wire::WireType::Varint, run, [&](uint64_t bits) {
      at = put(put_signed(at, static_cast<int64_t>(bits)), ", ");
    });
  } else if (type == Type::UInt64 || type == Type::UInt32) {
    for_each_packed(wire::WireType::Varint, run,
                    [&](uint64_t bits) { at = put(put_unsigned(at, bits), ", "); });
  } else {
    for_each_packed(wire_type_of(type), run,
                    [&](uint64_t bits) { at = put(put_number(at, type, bits), ", "); });
  }
  return at;
}

}  // namespace pbdump
