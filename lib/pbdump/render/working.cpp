#include "pbdump/render/working.h"

#include <fmt/core.h>

#include <bit>

#include "pbdump/base/strings.h"
#include "pbdump/render/number_text.h"

namespace pbdump {
namespace {

constexpr size_t kBitsColumn = 12;

/// Past these, a reader checks nothing by eye.
constexpr int kMostTerms = 8;
constexpr size_t kMostGroupsInBinary = 3;
constexpr size_t kMostGroups = 5;

/// "256 + 32 + 8 + 4 = 300"
std::string sum_of_bits(uint64_t value) {
  if (std::popcount(value) < 2 || std::popcount(value) > kMostTerms) return std::to_string(value);
  std::string text;
  for (uint64_t rest = value; rest != 0; rest -= std::bit_floor(rest)) {
    if (rest != value) text += " + ";
    text += std::to_string(std::bit_floor(rest));
  }
  return text + " = " + std::to_string(value);
}

/// "0000001 ++ 0010110 = 10010110 = 128 + 16 + 4 + 2 = 150", or less of that the longer it is.
std::string joined_groups(Bytes varint, uint64_t value) {
  if (varint.size() > kMostGroups)
    return fmt::format("the 7-bit groups, last first: 0x{0:x} = {0}", value);
  std::string text;
  for (size_t i = varint.size(); i-- > 0;)
    text += fmt::format("{:07b}{}", varint[i] & 0x7f, i == 0 ? " = " : " ++ ");
  if (varint.size() > kMostGroupsInBinary) return text + std::to_string(value);
  if (varint.size() > 1) text += fmt::format("{:b} = ", value);
  return text + sum_of_bits(value);
}

}  // namespace

void Working::row(char byte, unsigned breaks, std::string_view text, Style style) {
  const auto begin = [this](char* at, Style part) {
    return color_ ? put_text(at, escape_code(part)) : at;
  };
  char* at = put_offset(begin(out_.reserve(256 + kMaxIndent), Style::Quiet), offset_++, digits_);
  at = put(put_hex_digits(begin(put(at, "  "), Style::Data), static_cast<uint8_t>(byte), 2), "  ");
  at = begin(at, breaks == 0 ? Style::Number : Style::Warning);
  for (unsigned bit = 0; bit < 8; ++bit) {
    if ((breaks >> bit & 1) != 0) at = begin(put(at, " "), bit == 1 ? Style::Number : Style::Field);
    *at++ = static_cast<char>('0' + (static_cast<uint8_t>(byte) >> (7 - bit) & 1));
  }
  if (!text.empty())
    at = put_spaces(
        at, kBitsColumn - 8 - static_cast<size_t>(std::popcount(breaks)) + indent_of(depth_));
  out_.commit(begin(at, style));
  out_.write(text);
  out_.commit(put(begin(out_.reserve(16), Style::Plain), "\n"));
}

void Working::step(std::string_view text, Style style) {
  out_.commit(put_spaces(out_.reserve(64 + kMaxIndent), static_cast<size_t>(digits_) + 6));
  out_.write(paint(color_, style, text));
  out_.put('\n');
}

void Working::wrapped_step(std::string_view sum) {
  constexpr size_t kWidth = 88;
  while (sum.size() > kWidth) {
    const size_t equals = sum.rfind(" = ", kWidth), plus = sum.rfind(" +", kWidth);
    const size_t cut = equals != std::string_view::npos ? equals : plus;
    if (cut == std::string_view::npos) break;
    step(sum.substr(0, cut));
    sum.remove_prefix(cut + 1);
  }
  step(sum);
}

void Working::varint_rows(Bytes varint, std::string_view label) {
  for (size_t i = 0; i < varint.size(); ++i) {
    const std::string_view place = (varint[i] & 0x80) != 0 ? "more follows; " : "last byte;    ";
    row(varint[i], kVarintBreaks,
        i + 1 == wire::kMaxVarintSize
            ? fmt::format("{}bit 63", place)
            : fmt::format("{}{}bits {}-{}", i == 0 ? label : "", place, 7 * i, 7 * i + 6));
  }
}

void Working::varint_sum(Bytes varint, uint64_t value) {
  wrapped_step(joined_groups(varint, value));
  const size_t needed = wire::varint_size(value);
  if (varint.size() > needed)
    step(fmt::format("padded: {} where {} would do", count_of(varint.size(), "byte"), needed),
         Style::Warning);
}

void Working::zigzag_decoding(uint64_t value) {
  step(fmt::format("as zigzag: ({0} >> 1) ^ -({0} & 1) = {1}", value, wire::zigzag_decode64(value)),
       Style::Quiet);
}

void Working::twos_complement(uint64_t value, int bits) {
  step(fmt::format("as int{0}: {1} - 2^{0} = {2}", bits, value,
                   signed_value(bits == 32 ? Type::Int32 : Type::Int64, value)));
}

void Working::fixed(Bytes bytes, Type type, std::string_view label) {
  const bool wide = bytes.size() == 8;
  const uint64_t bits =
      wide ? wire::load_fixed<uint64_t>(bytes.data()) : wire::load_fixed<uint32_t>(bytes.data());
  for (size_t i = 0; i < bytes.size(); ++i)
    row(bytes[i], 0, fmt::format("{}bits {}-{}", i == 0 ? label : "", 8 * i, 8 * i + 7));
  const Type real = wide ? Type::Double : Type::Float;
  const Type whole = wide ? Type::Fixed64 : Type::Fixed32;
  step(fmt::format("last byte first: 0x{:0{}x} = {} as {}", bits, 2 * bytes.size(), bits,
                   name_of(whole)),
       type == real ? Style::Quiet : Style::Plain);
  if (type != real && bits >> (8 * bytes.size() - 1) != 0) twos_complement(bits, wide ? 64 : 32);
  if (type == real) {
    float_parts(bits, wide);
  } else {
    step(fmt::format("as {}: {}", name_of(real), number_text(real, bits)), Style::Quiet);
  }
}

void Working::float_parts(uint64_t bits, bool wide) {
  const int fraction_bits = wide ? 52 : 23;
  const int exponent_bits = wide ? 11 : 8;
  const int bias = (1 << (exponent_bits - 1)) - 1;
  const uint64_t sign = bits >> (fraction_bits + exponent_bits);
  const int exponent = static_cast<int>(bits >> fraction_bits) & (2 * bias + 1);
  const uint64_t fraction = bits & ((uint64_t{1} << fraction_bits) - 1);
  const Type type = wide ? Type::Double : Type::Float;
  step(fmt::format("sign {}, exponent {:0{}b} = {}, fraction {:0{}b} = {}", sign, exponent,
                   exponent_bits, exponent, fraction, fraction_bits, fraction));
  std::string formula = "an exponent of all ones";
  if (exponent <= 2 * bias) {
    formula =
        fmt::format("{}({} + {} / 2^{}) * 2^({} - {})", sign == 0 ? "+" : "-",
                    exponent == 0 ? 0 : 1, fraction, fraction_bits, std::max(exponent, 1), bias);
  }
  step(fmt::format("as {}: {} = {}", name_of(type), formula, number_text(type, bits)));
}

}  // namespace pbdump
