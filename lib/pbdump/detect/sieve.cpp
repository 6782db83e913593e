#include "pbdump/detect/sieve.h"

#include <algorithm>
#include <bit>

#include "pbdump/wire/reader.h"

/// A coarse copy of FieldScale, from tables. It follows all the offsets of a block together, a
/// field a round, with arithmetic in place of the branches that a processor cannot guess in noise.
namespace pbdump::scan {
namespace {

using wire::WireType;

constexpr int kRounds = 7;
constexpr int kPassingBits = 12;
constexpr int kFailingBits = -4;
constexpr int kImpossible = -100;
/// The sieve does not leap over a field this long, and passes it on less evidence.
constexpr uint32_t kFarField = 64 << 10;
constexpr int kFarFieldBits = 6;
/// What is read at a field: its tag, its length and the start of its payload.
constexpr size_t kFieldHead = 16;
static_assert(kRounds * (kFarField + kFieldHead) + kFieldHead <= kSieveReach);

constexpr int kTextBits = 7;
constexpr int kNestedBits = 6;
constexpr int kLengthBits = 10;
constexpr int kZerosBits = 3;
/// No message starts with this much that could all be prose.
constexpr size_t kLongestProse = 256;

constexpr bool is_prose(unsigned byte) {
  return static_cast<uint8_t>(byte - ' ') < 0x7f - ' ' || byte == '\n';
}

constexpr bool is_all_prose(Bytes bytes) {
  for (const char byte : bytes) {
    if (!is_prose(static_cast<uint8_t>(byte))) return false;
  }
  return true;
}

constexpr bool is_printable_word(uint32_t word) {
  return ((word | (word + 0x01010101) | (word - 0x20202020)) & 0x80808080) == 0;
}

template <class Visit>
void for_each_bit(uint64_t mask, Visit visit) {
  for (; mask != 0; mask &= mask - 1) visit(static_cast<size_t>(std::countr_zero(mask)));
}

constexpr uint32_t varint_size_of(uint64_t word) {
  const auto more = static_cast<uint32_t>(std::countr_zero(~word & 0x8080808080808080)) / 8;
  // A varint that fills the word is most likely a negative number, which takes ten bytes.
  return more + 1 + more / 8;
}

struct Tables {
  /// A step from one field number to the next is looked up within this of zero.
  static constexpr int kStepRange = 64;
  static constexpr uint8_t kMayStart = 1;
  static constexpr uint8_t kStream = 2;
  static constexpr uint8_t kProse = 4;
  /// For this flag the two bytes are those that start the first field and the second.
  static constexpr uint8_t kMayFollow = 8;

  static size_t index_of(ptrdiff_t step) { return static_cast<size_t>(step + kStepRange); }

  Tables() {
    for (unsigned pair = 0; pair < pairs.size(); ++pair) {
      pairs[pair] = flags_of(pair & 0xff, pair >> 8);
      if (may_follow(pair & 0xff, pair >> 8)) pairs[pair] |= kMayFollow;
    }
    for (int step = -kStepRange; step <= kStepRange; ++step) {
      const int width = static_cast<int>(std::bit_width(static_cast<unsigned>(std::abs(step))));
      const int bits = step > 0 ? 9 - 2 * width : 1;
      step_bits[index_of(step)] = static_cast<int8_t>(step == 0 ? 6 : bits);
    }
    for (const size_t tag : {0x08U, 0x09U, 0x0aU, 0x0dU, 0x10U, 0x12U, 0x1aU})
      first_byte_bits[tag] = kNestedBits;
  }

  bool may_follow(unsigned first, unsigned second) const {
    const auto type = static_cast<WireType>(first & 7);
    // These go on whatever follows. 0x1f and 0x78 may start streams.
    if (first >= 0x80 || first == 0x1f || first == 0x78 || type == WireType::Len) return true;
    if (second < 8 || type_bits[second & 7] == kImpossible) return false;
    if (second >= 0x80) return first < 0x20;
    const unsigned from = first >> 3;
    const unsigned to = second >> 3;
    if (to == from) return second == first;
    return to > from ? to - from <= 4 || from <= 3 : second <= 0x12;
  }

  uint8_t flags_of(unsigned first, unsigned second) const {
    if (starts_stream(first, second)) return kMayStart | kStream;
    const uint8_t prose = is_prose(first) && is_prose(second) ? kProse : 0;
    if (first < 8 || type_bits[first & 7] == kImpossible) return prose;
    const auto type = static_cast<WireType>(first & 7);
    // A message seldom starts past field 127, or with a group or two letters past field 5.
    if (first >= 0x80 && (second == 0 || second > 7)) return prose;
    const bool is_odd = type == WireType::StartGroup || (type != WireType::Len && prose != 0);
    return first >= 0x30 && is_odd ? prose : prose | kMayStart;
  }

  std::array<uint8_t, 1 << 16> pairs{};
  std::array<int8_t, 2 * kStepRange + 1> step_bits{};
  std::array<int8_t, 256> first_byte_bits{};
  /// These three go by wire type.
  std::array<int8_t, 8> type_bits{-1, -2, -1, -8, kImpossible, -3, kImpossible, kImpossible};
  std::array<uint8_t, 8> fixed_size{0, 8, 0, 0, 0, 4, 0, 0};
  std::array<uint8_t, 8> varint_mask{0xff, 0, 0xff, 0, 0, 0, 0, 0};
};

/// One offset's way through the fields that follow it.
struct Probe {
  uint32_t at;
  uint16_t start;
  uint16_t number;
  int32_t bits;
};

class BlockSieve {
 public:
  BlockSieve(Bytes bytes, size_t start, const Tables& tables)
      : block_(bytes.data() + start),
        size_(static_cast<uint32_t>(std::min(bytes.size() - start, kSieveReach + kSieveBlock))),
        tables_(tables) {}

  Sifted run(size_t size) {
    begin_probes(size);
    for (int round = 0; round < kRounds && count_ > 0; ++round) advance_probes();
    Sifted sifted;
    for (size_t word = 0; word < passed_.size(); ++word) {
      for_each_bit(passed_[word], [&](size_t i) {
        sifted.offsets[sifted.count++] = static_cast<uint16_t>(64 * word + i);
      });
    }
    return sifted;
  }

 private:
  uint8_t flags_at(const char* at) const { return tables_.pairs[wire::load_fixed<uint16_t>(at)]; }
  void pass(size_t offset) { passed_[offset / 64] |= uint64_t{1} << offset % 64; }

  /// Each test makes a mask. A list would make the loads wait on the addresses of its stores.
  void begin_probes(size_t size) {
    size_t count = 0;
    for (size_t base = 0; base < size; base += 64) {
      const char* const at = block_ + base;
      uint64_t starts = 0;
#pragma GCC unroll 8
      for (size_t i = std::min<size_t>(size - base, 64); i-- > 0;)
        starts = 2 * starts + (flags_at(at + i) & Tables::kMayStart);
      uint64_t going_on = 0;
      for_each_bit(starts, [&](size_t i) { going_on |= may_go_on(at + i) << i; });
      for_each_bit(going_on, [&](size_t i) {
        const auto start = static_cast<uint16_t>(base + i);
        if ((flags_at(at + i) & Tables::kStream) != 0) pass(start);
        const bool after_zeros = wire::load_fixed<uint16_t>(at + i - 2) == 0;
        probes_[count++] = {
            .at = start, .start = start, .number = 0, .bits = int{after_zeros} * kZerosBits};
      });
    }
    count_ = count;
  }

  /// Most starts are a number, and the tag after it rules most of those out.
  uint64_t may_go_on(const char* at) const {
    const auto tag = static_cast<uint8_t>(*at);
    const uint32_t size =
        tables_.fixed_size[tag & 7] +
        (varint_size_of(wire::load_fixed<uint64_t>(at + 1)) & tables_.varint_mask[tag & 7]);
    const auto next = static_cast<uint8_t>(at[1 + size]);
    return (tables_.pairs[tag | size_t{next} << 8] & Tables::kMayFollow) != 0 ? 1 : 0;
  }

  void advance_probes() {
    size_t kept = 0;
    for (size_t base = 0; base < count_; base += 64) {
      uint64_t alive = 0;
      const size_t count = std::min<size_t>(count_ - base, 64);
      for (size_t i = 0; i < count; ++i) alive |= advance(probes_[base + i]) << i;
      for_each_bit(alive, [&](size_t i) { probes_[kept++] = probes_[base + i]; });
    }
    count_ = kept;
  }

  /// One if the probe is still undecided.
  uint64_t advance(Probe& probe) {
    const uint32_t size = read_field(probe);
    probe.at += size;
    const uint64_t is_far = size >= kFarField;
    const uint64_t has_hope = probe.bits > kFailingBits;
    // Near the end there is no room to read a whole head, and few offsets get there.
    const uint64_t is_near_end = probe.at + kFieldHead > size_;
    const uint64_t is_last = is_near_end & uint64_t{probe.at <= size_};
    const uint64_t passes = uint64_t{probe.bits >= kPassingBits} |
                            (is_far & uint64_t{probe.bits >= kFarFieldBits}) |
                            (is_last & has_hope & ~is_far);
    if (passes != 0) pass(probe.start);
    return has_hope & ~(passes | is_far | is_near_end);
  }

  /// Adds the field's evidence to the probe, and returns its size.
  [[gnu::always_inline]] uint32_t read_field(Probe& probe) const {
    const char* const at = block_ + probe.at;
    const uint32_t pair = wire::load_fixed<uint16_t>(at);
    const uint32_t is_wide = pair >> 7 & 1;
    const uint32_t tag = (pair & 0x7f) | ((pair >> 8 << 7) & -is_wide);
    const uint32_t type = tag & 7;
    const int number = static_cast<int>(tag >> 3);
    const uint32_t is_len = type == static_cast<uint32_t>(WireType::Len) ? 1 : 0;

    const auto word = wire::load_fixed<uint64_t>(at + 1 + is_wide);
    const uint32_t varint_size = varint_size_of(word);
    const auto low = static_cast<uint32_t>(word);
    const uint32_t groups = (low & 0x7f) | (low >> 1 & 0x3f80) | (low >> 2 & 0x1fc000);
    const uint32_t length_size = std::min(varint_size, 3U);
    const uint32_t length =
        (groups & ((1U << 7 * length_size) - 1)) | uint32_t{varint_size > 3} * kFarField;
    const uint32_t size = 1 + is_wide + tables_.fixed_size[type] +
                          (varint_size & tables_.varint_mask[type]) + (length & -is_len);

    const int step = std::clamp(number - probe.number, -Tables::kStepRange, Tables::kStepRange);
    const int tag_bits = tables_.step_bits[Tables::index_of(step)] + tables_.type_bits[type];
    const auto payload = static_cast<uint32_t>(word >> 8 * length_size);
    const int is_text = int{is_printable_word(payload)};
    const int payload_bits = (is_text * kTextBits + tables_.first_byte_bits[payload & 0xff]) *
                             static_cast<int>(is_len & uint32_t{length >= 2});
    // A field that prose could hold says nothing, and neither does one byte again and again.
    const int is_prose_field =
        int{(tables_.pairs[pair] & Tables::kProse) != 0} & (is_text | int{is_len == 0});
    const int is_routine = int{step == 0} & int{is_len == 0};
    const int bits = tag_bits + payload_bits - 3 * is_routine;
    const int is_invalid = int{number == 0} | int{(pair & 0x8080) == 0x8080};
    probe.bits += bits - is_prose_field * std::max(bits, 0) + is_invalid * kImpossible;
    probe.bits += kLengthBits * int{may_be_length(probe.start, probe.at + size - probe.start)};
    probe.number = static_cast<uint16_t>(number);
    return size;
  }

  /// The last byte of a length is its bottom or its top, and le32 has zeros there.
  bool may_be_length(size_t start, uint32_t size) const {
    const auto before = wire::load_fixed<uint32_t>(block_ + start - 4);
    const uint32_t last = before >> 24;
    const bool is_varint = before >> 16 == ((size & 0x7f) | 0x80 | size >> 7 << 8);
    return (last == (size & 0xff)) | (before == size) | (before >> 16 == size) | is_varint;
  }

  const char* block_;
  uint32_t size_;
  const Tables& tables_;
  std::array<Probe, kSieveBlock> probes_;
  size_t count_ = 0;
  std::array<uint64_t, kSieveBlock / 64> passed_{};
};

}  // namespace

Sifted sift(Bytes bytes, size_t start, size_t size) {
  static const Tables tables;
  // The sieve reads a little before and after each offset, so those at the edges all pass.
  const size_t end = start + size;
  const size_t inner_start = std::min(std::max(start, sizeof(uint32_t)), end);
  const size_t inner_end =
      std::clamp(bytes.size() - std::min(bytes.size(), kFieldHead), inner_start, end);
  if (inner_start == start && inner_end == end) {
    if (is_all_prose(bytes.substr(start, size + kLongestProse))) return {};
    return BlockSieve(bytes, start, tables).run(size);
  }
  Sifted sifted;
  const auto add = [&](size_t at) {
    sifted.offsets[sifted.count++] = static_cast<uint16_t>(at - start);
  };
  for (size_t at = start; at < inner_start; ++at) add(at);
  for (const size_t offset : BlockSieve(bytes, inner_start, tables).run(inner_end - inner_start))
    add(inner_start + offset);
  for (size_t at = inner_end; at < end; ++at) add(at);
  return sifted;
}

}  // namespace pbdump::scan
