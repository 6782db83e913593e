#include "pbdump/schema/canonical/builder.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "pbdump/base/output.h"
#include "pbdump/schema/canonical/message.h"

namespace pbdump::canonical {

using wire::make_tag;
using wire::WireType;

Builder::Builder(const Members& type) { begin_level(type, nullptr, 0); }

void Builder::grow(size_t size) {
  // Only what is resized is touched, so spare capacity takes no memory.
  constexpr size_t kLeastStep = 256;
  constexpr size_t kLargestStep = size_t{256} << 10;
  const size_t wanted = size_ + size + std::clamp(size_, kLeastStep, kLargestStep);
  if (wanted > buffer_.capacity()) buffer_.reserve(2 * wanted);
  buffer_.resize(wanted);
}

void Builder::put_varint(uint64_t value) { commit(wire::write_varint(room(kHeaderRoom), value)); }

void Builder::begin_level(const Members& members, const Member* member, size_t tag) {
  level_ = {&members, member, tag, size_, segments_.size(), claimed_.size()};
  const size_t bits = members.all.size() + members.shape->slot_count;
  for (size_t bit = 0; bit < bits; bit += 64) claimed_.push_back(0);
}

bool Builder::claim_bit(size_t bit) {
  uint64_t& word = claimed_[level_.first_word + bit / 64];
  const uint64_t mask = uint64_t{1} << (bit % 64);
  return (std::exchange(word, word | mask) & mask) == 0;
}

bool Builder::claim_oneof(const Member& member) {
  const uint32_t slot = member.declared->oneof_slot;
  return slot == Declaration::kNoSlot || claim_bit(level_.members->all.size() + slot);
}

size_t Builder::start_of_next(const Member& member) {
  if (level_.order != member.number) begin_segment(member.number);
  return size_;
}

void Builder::open(const Member& member, const Members& inner) {
  const size_t tag = start_of_next(member);
  if (member.declared->type == Type::Group) {
    put_varint(make_tag(member.number, WireType::StartGroup));
  } else if (level_.members->shape->is_message_set) {
    put_varint(make_tag(kSetItem, WireType::StartGroup));
    put_varint(make_tag(kSetItemNumber, WireType::Varint));
    put_varint(member.number);
    put_varint(make_tag(kSetItemMessage, WireType::Len));
    put_varint(0);
  } else {
    commit(wire::write_varint(begin_field(member.number, WireType::Len, kHeaderRoom), 0));
  }
  outer_.push_back(level_);
  begin_level(inner, &member, tag);
}

void Builder::close() {
  end_level();
  const Level inner = std::exchange(level_, outer_.back());
  outer_.pop_back();
  const Type type = inner.member->declared->type;
  if (type == Type::Group) return put_varint(make_tag(inner.member->number, WireType::EndGroup));
  // The value of an Any is bytes, which are left out when they are empty.
  if (type == Type::Bytes && size_ == inner.begin) return drop_from(inner.tag);
  put_length(inner.begin);
  if (level_.members->shape->is_message_set) put_varint(make_tag(kSetItem, WireType::EndGroup));
}

void Builder::end_level() {
  if (level_.members->shape->is_map_entry) complete_entry();
  end_packed();
  for (const Member* const member : level_.members->required) {
    if (!has(member->number)) note_missing(*member);
  }
  if (!level_.is_sorted) sort_segments();
  segments_.resize(level_.first_segment);
  claimed_.resize(level_.first_word);
}

std::string Builder::take() {
  end_level();
  buffer_.resize(size_);
  return std::move(buffer_);
}

void Builder::add_bytes(const Member& member, Bytes bytes) {
  if (bytes.empty() && !member.declared->repeated && !member.declared->has_presence) return;
  char* const at = begin_field(member.number, WireType::Len, kHeaderRoom + bytes.size());
  commit(put_text(wire::write_varint(at, bytes.size()), bytes));
}

void Builder::add_unknown_number(const Member& member, uint64_t bits) {
  // In a map the whole entry is the unknown part, and it keeps its value.
  if (level_.members->shape->is_map_entry) return add_number(member, bits);
  if (level_.order != Run::kUnknown) begin_segment(Run::kUnknown);
  put_varint(make_tag(member.number, WireType::Varint));
  put_varint(bits);
}

void Builder::begin_segment(uint32_t order) {
  end_packed();
  level_.is_sorted &= order > level_.order;
  level_.order = order;
  segments_.push_back({size_, order});
}

void Builder::begin_packed(uint32_t number) {
  commit(wire::write_varint(begin_field(number, WireType::Len, kHeaderRoom), 0));
  segments_.back().is_packed = true;
  level_.packed_begin = size_;
}

void Builder::end_packed() {
  if (level_.packed_begin != 0) put_length(std::exchange(level_.packed_begin, 0));
}

void Builder::put_length(size_t begin) {
  const size_t length = size_ - begin;
  if (const size_t more = wire::varint_size(length) - 1; more > 0) {
    room(more);
    std::memmove(buffer_.data() + begin + more, buffer_.data() + begin, length);
    size_ += more;
  }
  wire::write_varint(buffer_.data() + begin - 1, length);
}

void Builder::reorder(size_t start, std::span<const Span> spans) {
  const std::string copy = buffer_.substr(start, size_ - start);
  char* at = buffer_.data() + start;
  for (const Span& span : spans)
    at = put_text(at, Bytes(copy).substr(span.begin - start, span.end - span.begin));
}

void Builder::sort_segments() {
  const std::string copy = buffer_.substr(level_.begin, size_ - level_.begin);
  const std::span<const Segment> segments = std::span(segments_).subspan(level_.first_segment);
  std::vector<std::pair<uint32_t, size_t>> sorted;
  sorted.reserve(segments.size());
  for (size_t i = 0; i < segments.size(); ++i) sorted.emplace_back(segments[i].order, i);
  std::ranges::sort(sorted);

  const size_t end = std::exchange(size_, level_.begin);
  uint32_t last_order = 0;
  for (const auto& [order, i] : sorted) {
    const size_t next = i + 1 < segments.size() ? segments[i + 1].begin : end;
    Bytes bytes = Bytes(copy).substr(segments[i].begin - level_.begin, next - segments[i].begin);
    const bool is_new_field = std::exchange(last_order, order) != order;
    if (is_new_field) end_packed();
    if (segments[i].is_packed) {
      // The runs of one field become one.
      if (is_new_field) {
        put_varint(make_tag(order, WireType::Len));
        put_varint(0);
        level_.packed_begin = size_;
      }
      wire::Reader run(bytes);
      run.next();
      bytes = run.get_bytes();
    }
    commit(put_text(room(bytes.size()), bytes));
  }
  end_packed();
}

bool Builder::has(uint32_t number) const {
  return std::ranges::any_of(std::span(segments_).subspan(level_.first_segment),
                             [number](const Segment& segment) { return segment.order == number; });
}

void Builder::complete_entry() {
  for (const Member& member : level_.members->all) {
    if (has(member.number)) continue;
    if (is_number(member.declared->type)) {
      add_number(member, 0);
    } else {
      add_bytes(member, {});
    }
  }
}

void Builder::note_missing(const Member& member) {
  constexpr size_t kMostMissing = 10;
  if (missing_.size() == kMostMissing) return;
  std::string path;
  for (const Level& level : outer_) {
    if (level.member != nullptr) path += level.member->declared->name + ".";
  }
  if (level_.member != nullptr) path += level_.member->declared->name + ".";
  path += member.declared->name;
  if (std::ranges::count(missing_, path) == 0) missing_.push_back(std::move(path));
}

}  // namespace pbdump::canonical
