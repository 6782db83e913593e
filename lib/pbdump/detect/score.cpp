#include "pbdump/detect/score.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "pbdump/base/utf8.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr int kDeepestLevel = 12;
constexpr size_t kTextWeighed = 64;

/// By wire type: strings and submessages are the commonest, and groups are all but gone.
constexpr std::array<int, 6> kWireTypeCost{1, 3, 1, 9, 0, 4};
/// No common writer pads a varint, or gives one field two wire types.
constexpr int kPaddingCost = 12;
constexpr int kMisfitCost = 14;
/// A length that ends where a field inside it does.
constexpr int kLandingBits = 4;
/// What a payload saves that chance would not give in every other row of a table.
constexpr int kTellingPayloadBits = 6;
constexpr size_t kTellingPayloadSize = 4;
/// A payload that has lost this much is no message, whatever it may run into.
constexpr int kHopelessBits = -32;

enum class Ending : uint8_t { Exact, MayBeCut };

int bits_in(uint64_t value) { return static_cast<int>(std::bit_width(value)); }

template <class Real, class Bits>
bool is_plausible(Bits bits, Real smallest, Real largest) {
  using Traits = std::numeric_limits<Real>;
  const auto size = std::bit_cast<Real>(static_cast<Bits>(bits << 1) >> 1);
  return (size >= smallest && size <= largest) || size == 0 || size >= Traits::max() ||
         bits == std::bit_cast<Bits>(Traits::quiet_NaN());
}

/// Whether text could hold the byte, be it ASCII or not.
bool fits_text(char byte) {
  return static_cast<uint8_t>(byte) >= ' ' || byte == '\n' || byte == '\t' || byte == '\r';
}

bool is_printable(char byte) { return (byte >= ' ' && byte < '\x7f') || byte == '\n'; }

bool all_printable(Bytes bytes) { return std::ranges::all_of(bytes, is_printable); }

/// Whether the two bytes that would be a tag and a length show that text does not run on.
bool breaks_text(Bytes bytes) {
  if (bytes.size() < 2) return true;
  if (!fits_text(bytes[0]) || !fits_text(bytes[1])) return true;
  return first_code_point(bytes).size == 0 ||
         ((bytes[0] & 0x80) == 0 && first_code_point(bytes.substr(1)).size == 0);
}

/// Such a fill may well parse.
bool is_one_byte_again(Bytes bytes) {
  return bytes.substr(0, kTextWeighed).find_first_not_of(bytes[0]) == Bytes::npos;
}

bool looks_like_text(Bytes payload) {
  constexpr size_t kTail = 8;
  const Bytes tail = payload.substr(payload.size() - std::min(payload.size(), kTail));
  return fits_text(payload[0]) && std::ranges::all_of(tail, fits_text) &&
         is_text(utf8_prefix(payload, kTextWeighed));
}

/// Text is everywhere, so what counts is text that starts and stops where a field says.
int text_bits(const wire::Token& token, Bytes after) {
  int most = 0;
  if (breaks_text(token.bytes())) {
    most += 7;
  } else if (static_cast<uint8_t>(token.data[-1]) < ' ') {
    most += 4;
  }
  if (breaks_text(after)) {
    most += most > 0 ? 13 : 9;
  } else if (static_cast<uint8_t>(after[1]) < ' ' && after[1] != after[0]) {
    most += 4;
  }
  return std::min(most, static_cast<int>(std::min(token.payload().size(), kTextWeighed)) * 3 / 2);
}

/// Ids, hashes and keys have a few sizes, with a type byte before some, and next to no zeros.
int opaque_bits(Bytes payload) {
  const size_t size = payload.size();
  const bool usual_size = size == 16 || size == 20 || size == 32 || size == 33 || size == 64;
  if (usual_size && std::ranges::count(payload, '\0') <= 2) return 5;
  constexpr size_t kShort = 128;
  return size < kShort ? -1 : -2;
}

int varint_bits(const wire::Token& token) {
  if (is_padded_varint(token.data, token.end)) return -kPaddingCost;
  const ptrdiff_t size = token.end - token.data;
  // A small negative number is nine bytes of ones, and a last one.
  if (size == wire::kMaxVarintSize) return token.value >> 32 == UINT32_MAX ? 10 : 0;
  // Most writers leave a zero out, and binary data is full of them.
  if (token.value == 0) return -1;
  if (size == 1) return token.value < 16 ? 2 : 0;
  // Each further byte halves the odds for noise, and not for times and ids.
  return static_cast<int>(size) / 2;
}

int fixed_bits(const wire::Token& token) {
  // Zeros and small numbers are as common in any binary data, so they say little.
  if (token.type == WireType::I32) {
    if (token.value >> 16 == 0) return 0;
    return is_plausible_float(static_cast<uint32_t>(token.value)) ? 1 : -2;
  }
  if (token.value >> 44 == 0) return 1;
  constexpr uint64_t kNanosIn2001 = 1'000'000'000'000'000'000;
  if (token.value >= kNanosIn2001 && token.value < 2 * kNanosIn2001) return 3;
  return is_plausible_double(token.value) ? 4 : -3;
}

/// A look at some of the fields that there is no budget to weigh.
bool parses_on(const char* at, const char* end, Ending ending) {
  constexpr int kTokensChecked = 32;
  wire::Token token;
  for (int i = 0; i < kTokensChecked && at != end; ++i) {
    const wire::Error error{wire::read_token(at, end, token)};
    if (error) return ending == Ending::MayBeCut && error.needs_more_bytes();
    at = token.end;
  }
  return true;
}

int weigh_message(Bytes bytes, Ending ending, int level, int& budget) {
  const char* const end = bytes.data() + bytes.size();
  FieldScale scale(level);
  wire::Token token;
  int total = 0;
  for (const char* at = bytes.data(); at != end; at = token.end) {
    if (budget <= 0) return scale.in_group() || parses_on(at, end, ending) ? total : kNoMessage;
    --budget;
    const wire::Fault fault = wire::read_token(at, end, token);
    if (fault != wire::Fault::None) {
      if (ending == Ending::Exact || !wire::Error{fault}.needs_more_bytes()) return kNoMessage;
      if (fault != wire::Fault::PayloadCut) return total;
    }
    const FieldScale::Weight weight = scale.weigh(token, {token.end, end}, budget);
    if (weight.is_impossible) return kNoMessage;
    total += weight.bits();
    if (level > 0 && total < kHopelessBits) return kNoMessage;
  }
  if (ending == Ending::MayBeCut) return total;
  return scale.in_group() ? kNoMessage : total + kLandingBits;
}

}  // namespace

FieldScale::Weight FieldScale::weigh(const wire::Token& token, Bytes after, int& budget) {
  if (token.type == WireType::EndGroup) {
    if (depth_ == 0 || groups_[--depth_] != token.number) return {.is_impossible = true};
    const bool is_empty = previous_ == 0;
    forget_numbers();
    previous_ = token.number;
    return {.tag = is_empty ? 0 : 6, .is_routine = true};
  }
  const bool repeats = token.number == previous_ && token.value == previous_value_;
  Weight weight = weigh_tag(token);
  previous_value_ = token.value;
  pairs_ = token.type == WireType::Varint && token.bytes().size() == 2 ? pairs_ + 1 : 0;

  if (token.type == WireType::StartGroup) {
    if (depth_ == groups_.size()) return {.is_impossible = true};
    groups_[depth_++] = token.number;
    forget_numbers();
  } else if (token.type == WireType::Len) {
    weigh_payload(token, after, budget, weight);
  } else {
    weight.value = token.type == WireType::Varint ? varint_bits(token) : fixed_bits(token);
  }

  same_sizes_ = token.bytes().size() == previous_size_ ? same_sizes_ + 1 : 0;
  previous_size_ = token.bytes().size();
  const bool speaks_for_itself = weight.is_explained && weight.value >= kTellingPayloadBits &&
                                 token.value >= kTellingPayloadSize;
  weight.is_routine = (weight.is_routine || same_sizes_ >= 2) && !speaks_for_itself;

  // Prose, fills and tables of 16-bit numbers all parse, and are cheaper described as what they
  // are.
  constexpr int kPairsThatCount = 3;
  constexpr size_t kProseSample = 6;
  const bool is_scalar = token.type != WireType::Len;
  const bool is_copy = repeats && (is_scalar || token.value == 0);
  const bool is_fill = is_copy || (!is_scalar && is_one_byte_again(token.bytes()));
  const bool is_prose =
      is_scalar ? all_printable(token.bytes())
                : weight.value <= 0 && all_printable(token.bytes().substr(0, kProseSample));
  if (is_fill || is_prose || pairs_ > kPairsThatCount) {
    weight.tag = std::min(weight.tag, 0);
    weight.value = std::min(weight.value, 0);
  }
  return weight;
}

FieldScale::Weight FieldScale::weigh_tag(const wire::Token& token) {
  const auto type = static_cast<size_t>(token.type);
  const uint64_t bit = token.number < 64 ? uint64_t{1} << token.number : 0;
  const bool is_known = (seen_[type] & bit) != 0;
  Weight weight;
  weight.is_routine = is_known || token.number == previous_;
  weight.is_misfit = !is_known && (seen_any_ & bit) != 0;

  int cost = kWireTypeCost[type];
  if (token.number == previous_) {
    // Repeated numbers are mostly packed.
    cost = token.type == WireType::Len || token.type == WireType::StartGroup ? 2 : 5;
  } else if (token.number > previous_) {
    cost += 2 * bits_in(token.number - previous_) - 1;
  } else if (is_known) {
    cost = 6;
  } else {
    cost += 7 + 2 * bits_in(token.number / 8);
  }
  if (weight.is_misfit) cost += kMisfitCost;
  if (is_padded_varint(token.begin, token.tag_end)) cost += kPaddingCost;
  // A longer tag is rarer by chance, but machine code and packed numbers are full of them.
  weight.tag = (token.tag_end - token.begin == 1 ? 8 : 10) - std::min(cost, 24);

  seen_[type] |= bit;
  seen_any_ |= bit;
  previous_ = token.number;
  return weight;
}

void FieldScale::weigh_payload(const wire::Token& token, Bytes after, int& budget,
                               Weight& weight) const {
  const Bytes payload = token.payload();
  if (is_padded_varint(token.tag_end, token.data)) {
    weight.value = -kPaddingCost;
    return;
  }
  if (payload.empty()) {
    weight.value = -1;
    return;
  }
  weight.value = opaque_bits(payload);
  if (payload.size() > 2 && is_one_byte_again(payload)) return;
  if (looks_like_text(payload)) {
    weight.value = text_bits(token, after);
    weight.is_explained = true;
    // A message whose first field is a long string starts as text does.
    if (payload[0] != '\n') return;
  }
  if (level_ == kDeepestLevel) return;
  const Ending ending = payload.size() == token.value ? Ending::Exact : Ending::MayBeCut;
  const int nested = weigh_message(payload, ending, level_ + 1, budget);
  if (nested > std::max(weight.value, 0)) {
    weight.value = nested;
    weight.is_explained = true;
  }
}

void FieldScale::forget_numbers() {
  seen_.fill(0);
  seen_any_ = 0;
  previous_ = 0;
}

int bits_saved(Bytes bytes, int most_tokens) {
  return bytes.empty() ? 0 : weigh_message(bytes, Ending::Exact, 0, most_tokens);
}

int bits_saved_by_start(Bytes bytes, int most_tokens) {
  return weigh_message(bytes, Ending::MayBeCut, 0, most_tokens);
}

int bits_before_fault(Bytes bytes) {
  constexpr size_t kWeighed = 16 << 10;
  const Bytes head = bytes.substr(0, kWeighed);
  const wire::Scan scan = wire::scan(head);
  const bool is_cut = !scan.error || scan.error.needs_more_bytes();
  return bits_saved_by_start(is_cut ? head : head.substr(0, scan.whole));
}

bool is_plain_text(Bytes bytes) {
  constexpr size_t kSample = 256;
  return !bytes.empty() && bytes[0] != '\n' && fits_text(bytes[0]) &&
         is_text(utf8_prefix(bytes, kSample));
}

bool starts_with_padded_tag(Bytes bytes) {
  const auto* const last =
      std::ranges::find_if(bytes, [](char byte) { return (byte & 0x80) == 0; });
  return last != bytes.end() && is_padded_varint(bytes.data(), last + 1);
}

int bits_of_payload(Bytes payload) {
  // More than a word or a number gets for parsing, and less than a string that ends where it says.
  constexpr int kPlainTextCost = 8;
  if (!is_message(payload)) return kNoMessage;
  const int bits = std::max(bits_saved(payload), kNoMessage + 1);
  if (!is_plain_text(payload)) return bits;
  return bits > kPlainTextCost ? bits - kPlainTextCost : kNoMessage;
}

bool is_telling(Bytes message) {
  constexpr size_t kEnoughNumbers = 4;
  constexpr size_t kSample = 256;
  size_t numbers = 0;
  uint32_t previous = 0;
  wire::Reader reader(message);
  for (int i = 0; i < kTokensWeighed && reader.next(); ++i) {
    const wire::Token& token = reader.token();
    if (token.number == 1 && previous == 0) return true;
    const Bytes inner = token.type == wire::WireType::Len ? Bytes(token.data, token.end) : Bytes();
    if (!inner.empty() &&
        bits_of_payload(inner) >= (static_cast<uint8_t>(inner[0]) >> 3 == 1 ? 0 : kClearEvidence))
      return true;
    numbers += std::exchange(previous, token.number) < token.number ? 1U : 0U;
  }
  const int bits = bits_saved(message);
  return numbers > 1 && bits >= kClearEvidence &&
         (numbers >= kEnoughNumbers ||
          2 * bits >= static_cast<int>(std::min(message.size(), kSample)));
}

bool is_better_as_stream(Bytes message) {
  constexpr int kBitsOfLength = 6;
  constexpr int kFramesWeighed = 8;
  const char* const end = message.data() + message.size();
  const char* weighed_to = message.data();
  int frames = 0;
  int bits = 0;
  for (const char* at = message.data(); at != end; ++frames) {
    uint64_t size = 0;
    if (wire::read_varint(at, end, size) != wire::Status::Ok ||
        size > static_cast<size_t>(end - at) || !is_message({at, size}))
      return false;
    if (frames < kFramesWeighed) {
      bits += kBitsOfLength + bits_saved({at, size});
      weighed_to = at + size;
    }
    at += size;
  }
  const int as_one =
      bits_saved_by_start({message.data(), weighed_to}, kFramesWeighed * kTokensWeighed);
  return bits >= std::max(as_one, 0) + (frames > 1 ? kClearEvidence : kStrongEvidence);
}

bool starts_like_message(Bytes bytes) {
  constexpr int kSomeEvidence = 4;
  return !is_beyond_repair(wire::scan(bytes).error) && !is_plain_text(bytes) &&
         bits_saved_by_start(bytes) >= kSomeEvidence;
}

bool is_plausible_float(uint32_t bits) { return is_plausible(bits, 1e-12F, 1e13F); }

bool is_plausible_double(uint64_t bits) { return is_plausible(bits, 1e-30, 1e30); }

}  // namespace pbdump
