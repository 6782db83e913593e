#include "pbdump/detect/candidate.h"

#include <algorithm>
#include <bit>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"

namespace pbdump::scan {
namespace {

using wire::WireType;

constexpr size_t kLongestHeader = 2 * wire::kMaxVarintSize;
/// A field that is longer than this needs a reason to be followed, since a pipe has to hold it.
constexpr size_t kLongField = size_t{1} << 20;
/// How much of a long field is seen first.
constexpr size_t kPayloadSample = 4096;
constexpr size_t kHeaderSample = 8;

/// What speaks for a bound, other than a length.
constexpr int kInputEdgeBits = 12;
constexpr int kZerosBeforeBits = 8;
constexpr int kZerosAfterBits = 5;
constexpr int kAfterFindBits = 8;
/// What the fields past a length's end must save, beyond what the length does.
constexpr int kOverrunBits = 5;

/// The fields must say this much themselves, whatever is around them.
constexpr int kLeastOwnBits = 8;
/// Fields that a table would give as well extend a message, but convince only this far.
constexpr int kMostRoutineBits = 5;
/// A message loses a bit for each byte that it is shorter than this.
constexpr size_t kShortMessage = 18;
/// A walk ends when it has lost this many bits, or gained none in this many fields.
constexpr int kMostLostBits = 16;
constexpr int kMostLostBitsToLength = 48;
constexpr size_t kMostIdleFields = 8;
constexpr size_t kMostUnconvincingFields = 64;
constexpr size_t kMostFieldsInHaste = 4;
constexpr size_t kMostDoubtfulFields = 32;
constexpr int kLikelyTagBits = 3;
constexpr int kLikelyValueBits = -1;

/// How many of the messages that follow in a run speak for its first, and for how much each.
constexpr int kRunWitnesses = 4;
constexpr int kMostWitnessBits = 14;
constexpr int kLeastBitsInRun = 8;

/// A long payload that is neither text nor a message. A stray length makes one, and it often lands
/// on a field of some later message.
bool is_leap(const wire::Token& token, const FieldScale::Weight& weight) {
  constexpr uint64_t kLongestId = 64;
  return token.type == WireType::Len && !weight.is_explained && token.value > kLongestId;
}

int loose_end_cost(const wire::Token& token, const FieldScale::Weight& weight) {
  return is_leap(token, weight) ? static_cast<int>(std::bit_width(token.value)) : 0;
}

/// Reads the fields from one offset on, and keeps the best place to stop.
class Walk {
 public:
  Walk(Source& source, size_t start, const Reach& reach, uint64_t& steps)
      : source_(source),
        reach_(reach),
        steps_(steps),
        start_(start),
        at_(start),
        doubt_end_(start),
        prefixes_(before(), reach.max_size),
        start_bits_(start_bits()) {}

  std::optional<Candidate> run() {
    while (take_field()) {
      if (!scale_.in_group() && settle()) break;
      if (is_hopeless()) break;
    }
    if (best_.bits == 0) return std::nullopt;
    // A long length that ends exactly leaves no doubt.
    const bool is_certain = best_.form && best_.form->length_size >= 4;
    best_.doubt_end = is_certain ? start_ : std::min(doubt_end_, best_.end - 1);
    if (!starts_input() && leap_end_ <= best_.end) {
      best_.leap_start = leap_start_;
      best_.leap_end = leap_end_;
    }
    best_.has_successor = starts_well_ && restart_at_ == best_.end;
    return best_;
  }

 private:
  Bytes before() {
    const size_t size = std::min(start_, kLongestPrefix);
    return source_.peek(start_).substr(start_ - size, size);
  }

  bool starts_input() const { return source_.position() + start_ == 0; }

  int start_bits() {
    if (starts_input()) return kInputEdgeBits;
    const Bytes bytes = before();
    if (bytes.empty()) return kAfterFindBits;
    return bytes.ends_with(Bytes("\0\0\0", 3)) ? kZerosBeforeBits : 0;
  }

  /// Whether a length before the start, or the end of the input, may yet bound the message.
  bool awaits_bound() const {
    return reach_.may_wander && (starts_input() || prefixes_.longest() > at_ - start_);
  }

  bool is_worth_waiting_for(const wire::Token& header) {
    if (header.value <= kLongField) return true;
    if (header.number > previous_number_ + 15) return false;
    if (total_ >= kConvincingBits && header.number >= previous_number_) return true;
    const size_t data = at_ + static_cast<size_t>(header.data - header.begin);
    if (prefixes_.find(data + header.value - start_) != nullptr) return true;
    const Bytes sample = source_.first(data + kPayloadSample).substr(data);
    ++steps_;
    return bits_saved_by_start(sample) >= kStrongEvidence;
  }

  /// Reads the token at at_, and the bytes after it. Earlier views of the source may move.
  bool read_field(wire::Token& token, Bytes& after) {
    Bytes bytes = source_.first(at_ + kLongestHeader);
    const wire::Fault fault =
        wire::read_token(bytes.data() + at_, bytes.data() + bytes.size(), token);
    if (fault != wire::Fault::None && fault != wire::Fault::PayloadCut) return false;
    size_t size = token.bytes().size();
    if (fault == wire::Fault::PayloadCut) {
      if (token.value > reach_.max_size) return false;
      size = static_cast<size_t>(token.data - token.begin) + token.value;
      if (!is_worth_waiting_for(token)) return false;
    }
    if (at_ + size - start_ > reach_.max_size) return false;
    bytes = source_.first(at_ + size + 2);
    if (bytes.size() < at_ + size) return false;
    after = bytes.substr(at_ + size);
    return wire::read_token(bytes.data() + at_, after.data(), token) == wire::Fault::None;
  }

  bool take_field() {
    ++steps_;
    wire::Token token;
    Bytes after;
    if (!read_field(token, after)) return false;
    const bool is_top_level = !scale_.in_group();
    const size_t end = at_ + token.bytes().size();
    // Text that ends with the message need not end before a tag.
    const Bytes next = prefixes_.find(end - start_) == nullptr ? after : Bytes();
    int budget = reach_.tokens_per_field;
    const FieldScale::Weight weight = scale_.weigh(token, next, budget);
    steps_ += static_cast<uint64_t>(reach_.tokens_per_field - budget);
    if (weight.is_impossible) return false;

    if (is_top_level) note_order(token.number, weight);
    note_doubt(token, weight);
    if (is_leap(token, weight) && weight.tag <= 0 && best_.bits > 0) needs_length_ = true;
    end_cost_ = loose_end_cost(token, weight);
    if (fields_++ == 0 && start_bits_ == 0) start_bits_ = -end_cost_;
    total_ += weight.bits();
    if (weight.is_routine) routine_bits_ += std::max(weight.bits(), 0);
    is_all_text_ = is_all_text_ && (token.type != WireType::Len || weight.is_explained) &&
                   is_text(token.bytes().substr(0, kHeaderSample));
    idle_fields_ = total_ > peak_ ? 0 : idle_fields_ + 1;
    peak_ = std::max(peak_, total_);
    row_size_ = weight.is_routine ? end - at_ : 0;
    at_ = end;
    ends_input_ = after.empty();
    ends_at_zeros_ = after == Bytes("\0\0", 2);
    return true;
  }

  /// Writers put fields in order, so the first number coming again starts another message.
  void note_order(uint32_t number, const FieldScale::Weight& weight) {
    if (fields_ == 0) first_number_ = number;
    const bool restarts = number == first_number_ && number < previous_number_ && is_in_order_;
    if ((restarts || weight.is_misfit) && best_.bits > 0) needs_length_ = true;
    if (restarts) restart_at_ = at_;
    if (number < previous_number_) is_in_order_ = false;
    previous_number_ = number;
  }

  void note_doubt(const wire::Token& token, const FieldScale::Weight& weight) {
    if (fields_ == 0)
      starts_well_ = weight.tag >= kLikelyTagBits && weight.value >= kLikelyValueBits;
    if (peak_ >= kStrongEvidence || fields_ >= kMostDoubtfulFields) return;
    doubt_end_ = at_;
    if (is_leap(token, weight) && token.value > leap_end_ - leap_start_) {
      leap_start_ = at_;
      leap_end_ = at_ + token.bytes().size();
    }
    // After a poor start, even a strong field may be a stray byte, a length and a message.
    if (!starts_well_) doubt_end_ += static_cast<size_t>(token.data - token.begin);
  }

  /// Whether the fields are little but rows of a table, and another row follows.
  bool is_inside_table() {
    if (row_size_ == 0 || total_ - routine_bits_ >= kConvincingBits) return false;
    const Bytes next = source_.first(at_ + row_size_).substr(at_);
    wire::Reader reader(next);
    return reader.next() && reader.token().bytes().size() == row_size_ &&
           reader.token().number >= previous_number_;
  }

  /// Weighs an end after the latest field. True if no later one can be better.
  bool settle() {
    if (total_ < kLeastOwnBits || is_inside_table()) return false;
    if (const LengthPrefix* const prefix = prefixes_.find(at_ - start_)) {
      const int witnesses = run_bits(prefix->form);
      offer(total_ + prefix->bits() + witnesses, prefix->form);
      const bool is_sure = prefix->size >= 4 || witnesses > 0;
      if (is_sure && best_.end == at_) return true;
    }
    if (needs_length_ && !(starts_input() && ends_input_)) return false;
    int end_bits = -end_cost_;
    if (ends_at_zeros_) end_bits = kZerosAfterBits;
    if (ends_input_) end_bits = kInputEdgeBits;
    // A lone field is more often a stray byte before a message and its length.
    if (fields_ > 1 || (start_bits_ > 0 && end_bits > 0))
      offer(total_ + start_bits_ + end_bits, {});
    return false;
  }

  /// The bits that other data gives too often for them to convince.
  int64_t discount() const {
    int64_t bits = std::max<int64_t>(routine_bits_ - kMostRoutineBits, 0);
    if (at_ - start_ < kShortMessage) bits += static_cast<int64_t>(kShortMessage - (at_ - start_));
    // Other formats too put a type byte and a length before each string.
    if (!starts_well_ && is_in_order_ && previous_number_ == first_number_) bits += total_ / 2;
    return bits;
  }

  void offer(int64_t bits, std::optional<Layout> form) {
    if (bits - discount() < kConvincingBits) return;
    // Lines and tabs make lengths that land.
    if (is_all_text_ && (!form || form->length_size == 1)) return;
    const int margin = best_.form && !form ? kOverrunBits : 0;
    if (bits > best_.bits + margin)
      best_ = {.start = start_, .end = at_, .bits = bits, .form = form};
  }

  int run_bits(const Layout& form) {
    int bits = 0;
    size_t at = at_;
    size_t previous_size = at_ - start_;
    for (int i = 0; i < kRunWitnesses; ++i) {
      const std::optional<Candidate> next = next_in_run(source_, at, form, reach_.max_size, steps_);
      if (!next) break;
      // A table has rows of one size too.
      const size_t size = next->end - next->start;
      const int64_t saved =
          next->bits - (size == previous_size ? kConvincingBits / 2 : kLeastBitsInRun);
      bits += static_cast<int>(std::clamp<int64_t>(saved, 1, kMostWitnessBits));
      if (total_ + bits >= kConvincingBits) break;
      previous_size = size;
      at = next->end;
    }
    return bits;
  }

  bool is_hopeless() const {
    const bool is_convincing = peak_ + start_bits_ >= kConvincingBits;
    const size_t patience = reach_.may_wander ? kMostUnconvincingFields : kMostFieldsInHaste;
    if (best_.bits == 0 && fields_ > patience && !awaits_bound()) return true;
    if (!is_convincing) return idle_fields_ > kMostIdleFields || peak_ - total_ > kMostLostBits;
    if (awaits_bound()) return peak_ - total_ > kMostLostBitsToLength;
    if (needs_length_ || peak_ - total_ > kMostLostBits) return true;
    return !reach_.may_wander && idle_fields_ > kMostIdleFields;
  }

  Source& source_;
  const Reach& reach_;
  uint64_t& steps_;
  size_t start_;
  size_t at_;
  size_t doubt_end_;
  size_t leap_start_ = 0;
  size_t leap_end_ = 0;
  size_t restart_at_ = 0;
  PrefixesBefore prefixes_;
  int start_bits_;
  FieldScale scale_;
  Candidate best_;

  int64_t total_ = 0;
  int64_t routine_bits_ = 0;
  int64_t peak_ = 0;
  size_t fields_ = 0;
  size_t idle_fields_ = 0;
  uint32_t first_number_ = 0;
  uint32_t previous_number_ = 0;
  bool starts_well_ = false;
  bool is_all_text_ = true;
  bool is_in_order_ = true;
  /// Only a length can now show that the message goes on.
  bool needs_length_ = false;
  /// Of the latest field.
  int end_cost_ = 0;
  size_t row_size_ = 0;  ///< Zero unless it is routine.
  bool ends_input_ = false;
  bool ends_at_zeros_ = false;
};

}  // namespace

std::optional<Candidate> measure(Source& source, size_t start, const Reach& reach,
                                 uint64_t& steps) {
  return Walk(source, start, reach, steps).run();
}

std::optional<Candidate> next_in_run(Source& source, size_t at, const Layout& form, size_t max_size,
                                     uint64_t& steps) {
  ++steps;
  const auto prefix = read_prefix(source.first(at + kLongestPrefix).substr(at), form);
  if (!prefix || prefix->length == 0 || prefix->length > max_size) return std::nullopt;
  const size_t start = at + prefix->size;
  const size_t end = start + prefix->length;
  if (prefix->length > kLongField) {
    const Bytes sample = source.first(start + kPayloadSample).substr(start);
    if (bits_saved_by_start(sample) < kClearEvidence) return std::nullopt;
  }
  const Bytes bytes = source.first(end).substr(start);
  if (bytes.size() < prefix->length) return std::nullopt;
  const int bits = bits_saved(bytes);
  if (bits < kLeastBitsInRun) return std::nullopt;
  const wire::Scan scanned = wire::scan(bytes);
  steps += scanned.whole / 2;
  if (scanned.error) return std::nullopt;
  return Candidate{.start = start, .end = end, .bits = bits, .doubt_end = start, .form = form};
}

}  // namespace pbdump::scan
