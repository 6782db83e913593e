#include "pbdump/shape/number_evidence.h"

#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "pbdump/detect/score.h"
#include "pbdump/shape/time_evidence.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr size_t kRunSample = 192;
/// Distinct values of one parity. Chance gives the first one time in 8, and the second one in 128.
constexpr size_t kFewestForDoubt = 4;
constexpr size_t kFewestForZigzag = 8;
/// Hashes, keys and wide integers come in words of this many bytes.
constexpr size_t kWideWord = 16;

template <class Real>
bool is_short_decimal(Real value, ptrdiff_t most_digits) {
  if (!std::isnormal(value)) return false;
  std::array<char, 32> text{};
  char* const end =
      std::to_chars(text.begin(), text.end(), std::abs(value), std::chars_format::scientific).ptr;
  return std::find(text.data(), end, 'e') - text.data() <= most_digits + 1;
}

/// The cost in bits of a value, given the width of a neighbour that it may resemble.
int bits_given(int width, int neighbour) {
  const auto distance = static_cast<unsigned>(std::abs(width - neighbour));
  return std::max(width - 1, 0) + 1 + (3 * static_cast<int>(std::bit_width(distance)) + 1) / 2;
}

}  // namespace

bool DistinctValues::add(uint64_t value) {
  if (full()) return false;
  ++looks_;
  if (std::ranges::find(values_, value) != values_.end()) return false;
  values_.push_back(value);
  return true;
}

Belief VarintEvidence::zigzag() const {
  // Zigzag keeps the sign in the lowest bit, so values of one sign are all even or all odd.
  // Unsigned values that are all even are mostly multiples of four or five as well.
  size_t count = 0;
  size_t odd = 0;
  size_t second_bit = 0;
  size_t fives = 0;
  for (const uint64_t value : distinct_.values()) {
    if (looks_negative(value)) return Belief::No;
    if (value == 0) continue;
    ++count;
    odd += value & 1;
    second_bit += value >> 1 & 1;
    fives += value % 5 == 0 ? 1 : 0;
  }
  const bool one_sign = odd == 0 || odd == count;
  const bool otherwise_even_handed =
      second_bit * 4 >= count && second_bit * 4 <= count * 3 && fives * 2 <= count;
  if (are_zigzag_times(distinct_.values())) return Belief::Yes;
  if (count < kFewestForDoubt || !one_sign || !otherwise_even_handed) return Belief::No;
  // Times that a clock takes every two seconds are all even too.
  if (time_unit_of(distinct_.values(), Type::UInt64) != Meaning::None) return Belief::No;
  return count >= kFewestForZigzag ? Belief::Yes : Belief::Maybe;
}

Type VarintEvidence::type() const {
  if (zigzag() == Belief::Yes) return Type::SInt64;
  const std::vector<uint64_t>& values = distinct_.values();
  const auto negative = std::ranges::count_if(values, looks_negative);
  const auto top_bit = std::ranges::count_if(values, [](uint64_t v) { return v >> 63; });
  return negative * 2 > top_bit ? Type::Int64 : Type::UInt64;
}

void RunEvidence::add(Bytes run) {
  std::array<uint64_t, kRunSample> storage;
  const wire::PackedRead read = wire::read_packed(run, storage);
  const std::span<const uint64_t> values(storage.data(), read.count);
  if (values.empty()) return;
  firsts_.add(values[0]);

  weigh_sizes(values, run, read.consumed);
  weigh_steps(values);
}

void RunEvidence::weigh_sizes(std::span<const uint64_t> values, Bytes run, size_t consumed) {
  // Zeros pad bytes as often as they fill a run, so before a wide integer they count for neither.
  const bool has_words = run.size() % kWideWord == 0;
  size_t padding = 0;
  std::array<int, 2> widths{};
  bool leads = true;
  for (size_t i = 0; i < values.size(); ++i) {
    const uint64_t value = values[i];
    if (i < 32) elements_.add(value);
    leads &= value == 0;
    const bool follows_zero = i > 0 && values[i - 1] == 0;
    if (value == 0 && (has_words ? leads || follows_zero : leads && i >= 2)) {
      ++padding;
      continue;
    }
    const auto width = static_cast<int>(std::bit_width(looks_negative(value) ? ~value : value));
    const int like_a_neighbour =
        std::min(bits_given(width, widths[0]), bits_given(width, widths[1]) + 1);
    const bool repeat = (i > 0 && value == values[i - 1]) || (i > 1 && value == values[i - 2]);
    gain_ -= repeat ? std::min(like_a_neighbour, 4)
                    : std::min(like_a_neighbour + (i > 1 ? 1 : 0), width + 4);
    widths = {width, widths[0]};
  }
  const auto count = static_cast<int>(values.size() - padding);
  const auto size = static_cast<int>(consumed - padding);
  gain_ += 8 * size;
  short_gain_ += (5 * count - 14 * (size - count)) / 6;
}

void RunEvidence::weigh_steps(std::span<const uint64_t> values) {
  if (values.size() < 4) return;
  double sum = 0;
  size_t small_steps = 0;
  bool stays_positive = true;
  for (size_t i = 0; i < values.size(); ++i) {
    const uint64_t value = values[i];
    sum += static_cast<double>(wire::zigzag_decode64(value));
    stays_positive &= sum >= 0;
    if (i == 0 || value == 0) {
      small_steps += i == 0 ? 0 : 1;
      continue;
    }
    small_steps += value < values[0] / 8 ? 1U : 0U;
    const uint64_t last = values[i - 1];
    if (value != last) ++((value & 1) == 0 ? steps_up_ : steps_down_);
    if (value != last && last != 0) ++(((value ^ last) & 1) == 0 ? signs_kept_ : signs_turned_);
    if (value >= 256 && std::max(value, last) - std::min(value, last) < value / 8) {
      ++(((value ^ last) & 1) != 0 ? steps_undone_ : steps_repeated_);
    }
  }
  ++(stays_positive && values[0] >= 1024 && small_steps * 4 >= values.size() ? stepping_
                                                                             : not_stepping_);
}

Belief RunEvidence::zigzag() const {
  if (elements_.zigzag() == Belief::Yes) return Belief::Yes;
  if (stepping_ <= not_stepping_ * 2 || elements_.type() == Type::Int64) return elements_.zigzag();
  const int lean = steps_up_ - steps_down_;
  const bool leans = lean * lean > 12 * (steps_up_ + steps_down_);
  const bool returns = steps_undone_ > 3 * steps_repeated_ + 4;
  // A line on a map keeps its direction, whereas the lowest bit of an unsigned step is noise.
  const int habit = signs_kept_ - signs_turned_;
  const bool has_habit = habit * habit > 9 * (signs_kept_ + signs_turned_);
  return leans || returns || has_habit || firsts_.zigzag() != Belief::No ? Belief::Yes
                                                                         : Belief::Maybe;
}

Type RunEvidence::type() const { return zigzag() == Belief::Yes ? Type::SInt64 : elements_.type(); }

void FixedEvidence::add(WireType type, uint64_t bits) {
  const bool wide = type == WireType::I64;
  const auto low = static_cast<uint32_t>(bits);
  const int64_t integer = wide ? static_cast<int64_t>(bits) : static_cast<int32_t>(low);
  const int64_t top = integer >> (wide ? 44 : 20);
  const double size = std::abs(wide ? std::bit_cast<double>(bits) : std::bit_cast<float>(low));
  // One long decimal settles round(), and spares the formatting of those that follow.
  const bool round_too = round() && (wide ? is_short_decimal(size, 9)
                                          : is_short_decimal(std::bit_cast<float>(low), 3));
  const bool plausible = wide ? is_plausible_double(bits) : is_plausible_float(low);
  ++count_;
  zeros_ += bits == 0 ? 1 : 0;
  reals_ += plausible || round_too || is_likely_nan(type, bits) ? 1 : 0;
  everyday_ += size >= 1e-4 && size <= 1e7 ? 1 : 0;
  round_ += round_too ? 1 : 0;
  narrow_ += top == 0 || top == -1 ? 1 : 0;
  negative_ += integer < 0 && integer >> (wide ? 53 : 27) == -1 ? 1 : 0;
}

Type FixedEvidence::type(WireType type) const {
  const bool wide = type == WireType::I64;
  if (real()) return wide ? Type::Double : Type::Float;
  if (negative_ * 8 > nonzero() || (negative_ > 0 && narrow()))
    return wide ? Type::SFixed64 : Type::SFixed32;
  return wide ? Type::Fixed64 : Type::Fixed32;
}

bool is_likely_nan(WireType type, uint64_t bits) {
  const bool wide = type == WireType::I64;
  if (holds(wide ? Type::Double : Type::Float, bits))
    return bits == (wide ? kDoubleNan : kFloatNan);
  // Small negative integers, and the largest positive ones, have ones below the quiet bit too.
  const int quiet_bit = wide ? 51 : 22;
  return (bits >> (quiet_bit - 4) & 0xf) == 0;
}

Type guess_number(WireType type, uint64_t bits) {
  if (type == WireType::Varint) return looks_negative(bits) ? Type::Int64 : Type::UInt64;
  FixedEvidence evidence;
  evidence.add(type, bits);
  return evidence.type(type);
}

}  // namespace pbdump
