#include "commands/varint_lesson.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/number_text.h"
#include "pbdump/render/working.h"
#include "pbdump/wire/writer.h"

namespace pbdump::app {
namespace {

uint64_t on_the_wire(Integer number, bool zigzag) {
  return zigzag ? wire::zigzag_encode64(static_cast<int64_t>(number.bits)) : number.bits;
}

int base_of(std::string_view digits) {
  if (digits.starts_with("0x")) return 16;
  return digits.starts_with("0b") ? 2 : 10;
}

void compare_sizes(Working& working, Integer number, bool zigzag) {
  const size_t size = varint_bytes(number, zigzag).size();
  const auto value = static_cast<int64_t>(number.bits);
  const auto offer = [&](std::string_view how, const std::string& bytes) {
    if (bytes.size() < size)
      working.step(
          fmt::format("shorter {}: {}, {}", how, count_of(bytes.size(), "byte"), spaced_hex(bytes)),
          Style::Warning);
  };
  if (number.negative || zigzag)
    offer(zigzag ? "without zigzag" : "as zigzag (sint64)", varint_bytes(number, !zigzag));
  if (number.negative ? value >= INT32_MIN : number.bits <= UINT32_MAX) {
    offer(number.negative ? "as sfixed32" : "as fixed32",
          wire::Writer().put_fixed32(static_cast<uint32_t>(number.bits)).take());
  } else {
    offer(number.negative ? "as sfixed64" : "as fixed64",
          wire::Writer().put_fixed64(number.bits).take());
  }
}

}  // namespace

Integer parse_varint_argument(std::string_view text, bool zigzag) {
  const bool minus = text.starts_with('-');
  std::string digits = lower(text.substr(minus || text.starts_with('+') ? 1 : 0));
  std::erase(digits, '_');
  const int base = base_of(digits);
  if (base != 10) digits.erase(0, 2);
  const std::optional<uint64_t> size = parse_integer<uint64_t>(digits, base);
  if (!size && (digits.empty() || !std::ranges::all_of(digits, [base](char c) {
                  return hex_value(c) >= 0 && hex_value(c) < base;
                }))) {
    throw UsageError(
        fmt::format("{} is not a whole number; to read bytes, add --decode", quote(text)));
  }
  const uint64_t largest_positive = zigzag ? INT64_MAX : UINT64_MAX;
  const uint64_t largest = minus ? uint64_t{1} << 63 : largest_positive;
  if (!size || *size > largest) {
    throw UsageError(fmt::format("{} is out of range: a {} holds -2^63 to 2^{} - 1",
                                 printable(text), zigzag ? "zigzag varint" : "varint",
                                 zigzag ? 63 : 64));
  }
  return {minus ? 0 - *size : *size, minus && *size != 0};
}

std::string varint_bytes(Integer number, bool zigzag) {
  return wire::Writer().put_varint(on_the_wire(number, zigzag)).take();
}

void explain_varint_encoding(Output& out, Integer number, bool zigzag, bool color) {
  const std::string text = number_text(number.negative ? Type::Int64 : Type::UInt64, number.bits);
  const std::string bytes = varint_bytes(number, zigzag);
  const uint64_t value = on_the_wire(number, zigzag);
  out.print("{}\n", paint(color, Style::Heading, fmt::format("{} is {}", text, spaced_hex(bytes))));
  Working working(out, color, offset_digits(0));
  if (zigzag) {
    working.step(fmt::format("zigzag: ({0} << 1) ^ ({0} >> 63) = {1}", text, value));
  } else if (number.negative) {
    working.step(fmt::format("two's complement: 2^64 - {} = {}", text.substr(1), value));
  }
  working.varint_rows(bytes);
  working.varint_sum(bytes, value);
  compare_sizes(working, number, zigzag);
}

std::string explain_varint_decoding(Output& out, Bytes run, bool zigzag, bool color) {
  Working working(out, color, offset_digits(run.size()));
  const char* const end = run.data() + run.size();
  for (const char* at = run.data(); at != end;) {
    const char* const start = at;
    uint64_t value = 0;
    const wire::Status status = wire::read_varint(at, end, value);
    if (status != wire::Status::Ok) {
      for (; at != end; ++at) working.row(*at, kVarintBreaks, "", Style::Error);
      return fmt::format("the varint at offset {} {}", start - run.data(),
                         status == wire::Status::NeedMore
                             ? "is cut off: its last byte says that more follows"
                             : "has more than 64 bits");
    }
    const Bytes bytes(start, at);
    out.print("{}\n", paint(color, Style::Heading,
                            fmt::format("{} is {}", spaced_hex(bytes),
                                        number_text(zigzag ? Type::SInt64 : Type::UInt64, value))));
    working.varint_rows(bytes);
    working.varint_sum(bytes, value);
    if (value >> 63 != 0 && !zigzag) working.twos_complement(value, 64);
    if (is_short_negative(value) && !zigzag) working.twos_complement(value, 32);
    working.zigzag_decoding(value);
    compare_sizes(working,
                  {zigzag ? static_cast<uint64_t>(wire::zigzag_decode64(value)) : value,
                   zigzag ? (value & 1) != 0 : looks_negative(value)},
                  zigzag);
  }
  return {};
}

}  // namespace pbdump::app
