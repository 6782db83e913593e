#include "pbdump/input/find_series.h"

#include <algorithm>
#include <utility>

#include "pbdump/detect/length_prefix.h"
#include "pbdump/detect/score.h"
#include "pbdump/wire/extent.h"
#include "pbdump/wire/reader.h"

namespace pbdump::scan {
namespace {

/// Messages cluster, so only this much on each side of a find is searched for smaller ones.
constexpr size_t kNear = 1024;
constexpr size_t kMostHeldBytes = size_t{1} << 20;
constexpr size_t kMostKinds = 1024;
constexpr size_t kMostTags = 256;
/// So many finds of a kind say what it has, and not only that it is there.
constexpr size_t kFewestToTeach = 3;
/// Set on the programs, icons and bytecode of a Debian system.
constexpr int kSureBits = 96;
/// Noise with the right two tags is a clear message too, so it takes twice that.
constexpr int kRecalledBits = 2 * kClearEvidence;
constexpr size_t kSureLengthSize = 4;
constexpr size_t kMagicSize = 4;

uint32_t tag_of(const wire::Token& token) {
  return token.number << 3 | static_cast<uint32_t>(token.type);
}

uint64_t first_two_tags(Bytes message) {
  wire::Reader reader(message);
  if (!reader.next()) return 0;
  const wire::Token first = reader.token();
  while (reader.next() && reader.token().number >= first.number) {
    if (reader.token().number > first.number)
      return uint64_t{tag_of(first)} << 32 | tag_of(reader.token());
  }
  return tag_of(first);
}

/// Up to the first field whose number is lower than the one before it.
size_t size_in_order(Bytes message) {
  size_t size = 0;
  uint32_t previous = 0;
  for (wire::Reader reader(message); reader.next(); previous = reader.token().number) {
    if (reader.token().type == wire::WireType::StartGroup) return message.size();
    if (reader.token().number < previous) return size;
    size = static_cast<size_t>(reader.token().end - message.data());
  }
  return message.size();
}

/// Of the fields among the first `size` bytes that come before a magic number, which may parse too.
size_t size_before(Bytes magic, Bytes bytes, size_t size) {
  for (wire::Reader reader(bytes.substr(0, size)); reader.next();) {
    const auto end = static_cast<size_t>(reader.token().end - bytes.data());
    if (bytes.substr(end).starts_with(magic)) return end;
  }
  return size;
}

/// Code, tables and the strings of other formats have the bits of a message, but not its numbers.
enum class Order : uint8_t {
  None,
  Odd,    ///< Several numbers, from a low one on.
  Usual,  ///< They only go up, and two will do, or one that holds a message.
  Dense,  ///< And they skip few.
};

Order order_of(Bytes message) {
  constexpr uint32_t kHighestFirst = 3, kLongestFirstStep = 7;
  constexpr size_t kSeveral = 3;
  wire::Reader reader(message);
  if (!reader.next() || reader.token().number > kHighestFirst) return Order::None;
  const wire::Token first = reader.token();
  size_t numbers = 1;
  uint32_t highest = first.number;
  bool has_rows = first.type == wire::WireType::I64 || first.type == wire::WireType::I32;
  for (int i = 0; i < kTokensWeighed && reader.next(); ++i) {
    const wire::Token& token = reader.token();
    if (numbers == 1 && token.number > highest + kLongestFirstStep) return Order::None;
    has_rows |= token.type != wire::WireType::Len && token.number == highest;
    numbers += token.number > highest ? 1U : 0U;
    highest = std::max(highest, reader.token().number);
  }
  if (has_rows && (numbers <= kSeveral || highest > 2 * numbers)) return Order::None;
  if (size_in_order(message) < message.size())
    return numbers >= kSeveral ? Order::Odd : Order::None;
  const Bytes inner = first.type == wire::WireType::Len ? Bytes(first.data, first.end) : Bytes();
  if (numbers == 1 ? !is_clearly_message(inner) || size_in_order(inner) < inner.size() ||
                         first_two_tags(inner) <= UINT32_MAX
                   : !is_telling(message))
    return Order::None;
  return highest <= 2 * numbers + 1 ? Order::Dense : Order::Usual;
}

/// Of the length that says `size` at the end of `before`, or 0.
size_t length_size_before(Bytes before, size_t size) {
  const PrefixesBefore prefixes(
      before.substr(before.size() - std::min(before.size(), kLongestPrefix)), size);
  const LengthPrefix* const prefix = prefixes.find(size);
  return prefix == nullptr ? 0 : prefix->size;
}

bool has_sure_length(Bytes before, size_t size) {
  return length_size_before(before, size) >= kSureLengthSize;
}

/// Whether the message is all of a field that starts at `at`, whose own size a header has.
bool is_field_around(Bytes bytes, size_t at, size_t start, size_t end) {
  constexpr size_t kLongestRestOfHeader = 8;
  if (start - at > kLongestPrefix / 2 || start == end) return false;
  wire::Reader reader(bytes.substr(at, end - at));
  if (!reader.next() || reader.token().data != &bytes[start] ||
      reader.token().end != bytes.data() + end)
    return false;
  for (size_t rest = 0; rest <= std::min(at, kLongestRestOfHeader); ++rest) {
    if (has_sure_length(bytes.substr(0, at - rest), end - at)) return true;
  }
  return false;
}

}  // namespace

void FindSeries::begin(uint64_t offset, std::string_view place,
                       std::shared_ptr<const OnFind> on_find) {
  close_stretch(open_.bytes.size());
  open_ = {offset, std::string(place), std::move(on_find), is_torn_};
}

/// The open stretch goes on with the bytes after `size`.
void FindSeries::close_stretch(size_t size) {
  Stretch rest{open_.offset + size, open_.place, open_.on_find, open_.is_torn,
               open_.bytes.substr(size)};
  open_.bytes.resize(size);
  // All of a short payload is near the finds of the others.
  if (!open_.finds.empty() || (has_series() && size > 0 && size <= kNear && rest.bytes.empty())) {
    held_bytes_ += size + sizeof(Stretch);
    held_.push_back(std::move(open_));
  }
  open_ = std::move(rest);
  if (held_bytes_ > kMostHeldBytes) flush();
}

void FindSeries::pass(Bytes bytes) {
  const size_t found_end = open_.finds.empty() ? 0 : open_.finds.back().end;
  if (open_.bytes.size() - found_end + bytes.size() <= 2 * kNear) {
    open_.bytes += bytes;
    return;
  }
  const uint64_t end = open_.offset + open_.bytes.size() + bytes.size();
  open_.bytes += bytes.substr(0, kNear);
  std::string last(bytes.size() >= kNear ? bytes.substr(bytes.size() - kNear)
                                         : Bytes(open_.bytes).substr(open_.bytes.size() - kNear));
  if (!open_.finds.empty()) close_stretch(found_end + kNear);
  open_.offset = end - kNear;
  open_.bytes = std::move(last);
}

void FindSeries::add(const Find& find) {
  ++finds_;
  if (find.bytes.size() > kMostHeldBytes) {
    close_stretch(open_.bytes.size());
    flush();
    emit(open_, find.bytes, {0, find.bytes.size(), find.run, find.length_size}, false);
    open_.offset += find.bytes.size();
    return;
  }
  if (open_.bytes.size() > kMostHeldBytes) flush();
  const size_t start = open_.bytes.size();
  open_.bytes += find.bytes;
  open_.finds.push_back({start, open_.bytes.size(), find.run, find.length_size});
}

void FindSeries::flush() {
  held_bytes_ = 0;
  if (!open_.finds.empty()) close_stretch(open_.bytes.size());
  for (Stretch& stretch : held_) {
    const Bytes bytes = stretch.bytes;
    if (stretch.offset == 0 && !stretch.finds.empty())
      magic_ = bytes.substr(0, stretch.finds[0].start < kMagicSize ? 0 : kMagicSize);
    for (Span& find : stretch.finds) {
      if (find.length_size == 0 && !magic_.empty())
        find.end =
            find.start + size_before(magic_, bytes.substr(find.start), find.end - find.start);
      for (size_t at = find.start; at < find.end;) {
        const Bytes rest = bytes.substr(at, find.end - at);
        const Bytes message = find.length_size > 0 ? rest : rest.substr(0, size_in_order(rest));
        at += message.size();
        if (message.size() == find.end - find.start || is_clearly_message(message))
          learn(message, bytes.substr(at));
      }
    }
  }
  held_bytes_ = 0;
  for (const Stretch& stretch : std::exchange(held_, {})) release(stretch);
}

void FindSeries::learn(Bytes message, Bytes after) {
  const uint64_t key = first_two_tags(message);
  if (kinds_.size() == kMostKinds && !kinds_.contains(key))
    std::erase_if(kinds_, [](const auto& known) { return known.second.count < kMostKinds; });
  starts_.set(static_cast<uint8_t>(message[0]));
  Kind& kind = kinds_[key];
  const size_t hash = std::hash<Bytes>()(message);
  if (kind.count++ == 0) kind.first_hash = hash;
  kind.has_variety |= hash != kind.first_hash;
  if (size_in_order(message) < message.size()) ++kind.unordered;
  if (!after.empty()) ++kind.followers[after[0]];
  uint32_t previous = 0;
  for (wire::Reader reader(message); reader.next() && kind.tags.size() < kMostTags;) {
    const uint32_t tag = tag_of(reader.token());
    if (std::exchange(previous, tag) != tag) ++kind.tags[tag];
  }
}

const FindSeries::Kind* FindSeries::kind_of(Bytes message, size_t fewest) const {
  const auto found = kinds_.find(first_two_tags(message));
  return found != kinds_.end() && found->second.count >= fewest && found->second.has_variety
             ? &found->second
             : nullptr;
}

/// Of the message that starts the bytes, if it has all that its kind always has, and else 0.
size_t FindSeries::size_by_kind(Bytes bytes) const {
  if (bytes.empty() || !starts_[static_cast<uint8_t>(bytes[0])]) return 0;
  const Kind* const kind = kind_of(bytes.substr(0, kNear), kFewestToTeach);
  if (kind == nullptr || kind->unordered > 0) return 0;
  const auto is_usual = [&](const auto& tag) { return 10 * tag.second >= 9 * kind->count; };
  size_t size = 0;
  ptrdiff_t usual = 0;
  uint32_t previous = 0;
  for (wire::Reader reader(bytes); reader.next();) {
    const auto known = kind->tags.find(tag_of(reader.token()));
    if (known == kind->tags.end() || known->first < previous) break;
    if (std::exchange(previous, known->first) != known->first && is_usual(*known)) ++usual;
    size = static_cast<size_t>(reader.token().end - bytes.data());
  }
  const bool is_complete = usual > 1 && usual == std::ranges::count_if(kind->tags, is_usual);
  return is_complete && bits_of_payload(bytes.substr(0, size)) >= kRecalledBits ? size : 0;
}

/// A find with no length may have run on into the next message, or into what parts the two.
size_t FindSeries::corrected_size(Bytes message, Bytes before) const {
  const size_t ordered = size_in_order(message);
  const Bytes rest = message.substr(ordered);
  if (!rest.empty() &&
      (kind_of(rest, kFewestToTeach) != nullptr || has_sure_length(before, ordered)))
    return ordered;
  const Kind* const kind = kind_of(message, kFewestToTeach);
  if (kind == nullptr || kind->unordered > 0) return message.size();
  for (wire::Reader reader(message.substr(0, ordered)); reader.next();) {
    const Bytes tail = message.substr(static_cast<size_t>(reader.token().begin - message.data()));
    const auto tag = kind->tags.find(tag_of(reader.token()));
    const auto follower = kind->followers.find(tail[0]);
    const size_t as_field = tag == kind->tags.end() ? 0 : tag->second;
    if (tail.size() < message.size() && follower != kind->followers.end() &&
        follower->second > as_field && 2 * follower->second >= kind->count)
      return message.size() - tail.size();
  }
  return rest.empty() || is_clearly_message(rest) ? message.size() : ordered;
}

/// A message that starts before the next find, and either ends before it or takes it in.
std::optional<FindSeries::Span> FindSeries::recall(Bytes bytes, size_t from,
                                                   const Span& next) const {
  for (size_t at = from; at < next.start; ++at) {
    const size_t end = at + size_by_kind(bytes.substr(at));
    if (end > at && (end <= next.start || (end >= next.end && next.length_size <= 1)))
      return Span{at, end};
    if (is_field_around(bytes, at, next.start, next.end))
      return Span{at, next.end, next.run, kSureLengthSize};
    // A header that is a message too, between its length and a find.
    const Bytes header = bytes.substr(at, next.start - at);
    if (next.end > next.start && at >= kSureLengthSize && header.size() > 1 &&
        (bytes[at - 1] == static_cast<char>(header.size()) ||
         bytes[at - kSureLengthSize] == static_cast<char>(header.size())) &&
        has_sure_length(bytes.substr(0, at), header.size()) && bits_of_payload(header) > 0)
      return Span{at, next.start, 0, kSureLengthSize};
  }
  // A find that is like no other may be text that leads, by chance, into one that is.
  const Bytes found = bytes.substr(next.start, next.end - next.start);
  if (from > next.start || next.length_size > 1 || found.size() > kNear ||
      kind_of(found, 2) != nullptr)
    return std::nullopt;
  for (size_t at = next.start + 1; at < next.end; ++at) {
    const size_t size = size_by_kind(bytes.substr(at));
    if (at + size >= next.end && length_size_before(bytes.substr(0, at), size) == 0)
      return Span{at, at + size};
  }
  return std::nullopt;
}

void FindSeries::release(const Stretch& stretch) {
  const Bytes bytes = stretch.bytes;
  const auto emit_span = [&](const Span& span, bool is_in_run) {
    emit(stretch, bytes, span, is_in_run);
    return span.end;
  };
  size_t at = 0;
  for (size_t i = 0; i <= stretch.finds.size(); ++i) {
    const bool is_last = i == stretch.finds.size();
    Span find = is_last ? Span{bytes.size(), bytes.size()} : stretch.finds[i];
    while (const std::optional<Span> other = has_series() ? recall(bytes, at, find) : std::nullopt)
      at = emit_span(*other, false);
    const bool is_in_run =
        !is_last && (find.run == last_run_ ||
                     (i + 1 < stretch.finds.size() && stretch.finds[i + 1].run == find.run));
    for (const size_t end = find.end; find.start >= at && find.start < end; find.start = at) {
      const Bytes message = bytes.substr(find.start, end - find.start);
      if (find.start != stretch.finds[i].start &&
          !is_clearly_message(message.substr(0, size_in_order(message))))
        break;
      find.end = find.length_size > 0
                     ? end
                     : find.start + corrected_size(message, bytes.substr(0, find.start));
      at = emit_span(find, is_in_run);
    }
  }
}

void FindSeries::emit(const Stretch& stretch, Bytes bytes, const Span& span, bool is_in_run) {
  const Bytes message = bytes.substr(span.start, span.end - span.start);
  const auto is_whole_of_kind = [&] {
    const wire::Scan after = wire::scan(bytes.substr(span.end));
    const bool may_go_on = span.length_size == 0 && after.whole == 0 &&
                           (!after.error || after.error.needs_more_bytes());
    return !may_go_on && kind_of(message, 2 * kFewestToTeach) != nullptr &&
           size_by_kind(message) == message.size();
  };
  const Order order = order_of(message);
  const bool has_company = is_in_run || kind_of(message, 2) != nullptr;
  const bool is_sure = span.length_size == kFillsStream ||
                       (span.run != 0 && span.run == sure_run_) ||
                       (stretch.is_torn && span.length_size < kSureLengthSize
                            ? order >= Order::Usual && is_whole_of_kind()
                            : (order == Order::Dense && span.length_size >= kSureLengthSize) ||
                                  (order >= Order::Usual && has_company) ||
                                  (order >= Order::Odd && bits_saved(message) >= kSureBits));
  if (is_sure && is_in_run) sure_run_ = span.run;
  if (span.run != 0) last_run_ = span.run;
  (*stretch.on_find)(
      {message, stretch.offset + span.start, stretch.place, span.run, span.length_size, is_sure});
}

}  // namespace pbdump::scan
