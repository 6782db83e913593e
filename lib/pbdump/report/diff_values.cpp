#include "pbdump/report/diff_values.h"

#include <algorithm>

namespace pbdump {
namespace {

using wire::WireType;

size_t padding_of(const Item& item) {
  const bool has_varint = item.type == WireType::Varint || item.type == WireType::Len;
  const size_t needed = wire::varint_size(uint64_t{item.number} << 3) +
                        (has_varint ? wire::varint_size(item.value) : 0);
  const char* const end = item.type == WireType::Varint ? item.end : item.data;
  return static_cast<size_t>(end - item.begin) - needed;
}

bool ends_varint(char byte) { return static_cast<uint8_t>(byte) < 0x80; }

size_t fixed_size_of(WireType type) { return type == WireType::I32 ? 4 : 8; }

/// The longest start of a packed run that is whole values.
Bytes whole_values(WireType type, Bytes run) {
  if (type != WireType::Varint) return run.substr(0, run.size() - run.size() % fixed_size_of(type));
  while (!run.empty() && !ends_varint(run.back())) run.remove_suffix(1);
  return run;
}

size_t count_packed(WireType type, Bytes run) {
  if (type != WireType::Varint) return run.size() / fixed_size_of(type);
  return static_cast<size_t>(std::ranges::count_if(run, ends_varint));
}

/// The type of a packed run's values. A declared run with padded values is shown as bytes, so that
/// it encodes back, but a parser reads it as any other.
std::optional<Type> run_type_of(const Item& item) {
  if (item.reading.packed) return item.reading.type;
  const bool is_padded_run = item.as_declared && is_number(item.declared->type) &&
                             item.type == WireType::Len &&
                             !item.problems.has(Problem::BadPackedRun);
  return is_padded_run ? std::optional(item.declared->type) : std::nullopt;
}

size_t padding_in_run(Bytes run) {
  size_t needed = 0;
  for_each_packed(WireType::Varint, run, [&](uint64_t bits) { needed += wire::varint_size(bits); });
  return run.size() - needed;
}

class Summarizer {
 public:
  explicit Summarizer(const std::set<uint32_t>* numbers) : numbers_(numbers) {}

  void add_part(const Branch& part) {
    part_start_ = place_;
    for (Branch::Iterator at = part.begin(); at != Branch::end(); ++at) {
      ++place_;
      if (at.integrity() != Integrity::Whole) {
        summary_.rests.push_back(at.bytes());
      } else if (numbers_ == nullptr || numbers_->contains(at.token().number)) {
        add(*at);
      }
    }
  }

  MessageSummary take() { return std::move(summary_); }

 private:
  void add(const Node& node) {
    const Item& item = node.item();
    FieldSummary& field = summary_.fields[item.number];
    field.number = item.number;
    field.shape = item.shape;
    field.padding += padding_of(item);
    add_span(field, node.bytes());
    if (const std::optional<Type> type = run_type_of(item)) {
      ++field.packed_runs;
      field.values += count_packed(wire_type_of(*type), node.payload());
      if (!item.reading.packed) field.padding += padding_in_run(node.payload());
    } else {
      if (item.problems.has(Problem::BadPackedRun)) ++field.packed_runs;
      ++field.values;
      if (is_number(item.reading.type)) field.bare = item.reading.type;
    }
    if (item.declared == nullptr) return;
    if (wire_type_of(item.declared->type) != item.type) {
      field.misfits = true;
    } else if (item.declared->oneof_slot != Declaration::kNoSlot) {
      FieldSummary*& holder = oneofs_[item.declared->oneof_slot];
      if (holder != nullptr && holder != &field) holder->overridden = holder->values;
      holder = &field;
    }
  }

  /// A span takes in the fields between two occurrences where passing them again costs little:
  /// they are few, or few numbers are wanted. Thus neither spans nor passes grow large.
  void add_span(FieldSummary& field, Bytes bytes) const {
    constexpr size_t kFewBetween = 64;
    constexpr size_t kFewNumbers = 8;
    const size_t between = place_ - field.last_place - 1;
    const bool is_cheap =
        between <= kFewBetween || (numbers_ != nullptr && numbers_->size() <= kFewNumbers);
    if (field.last_place > part_start_ && is_cheap) {
      field.spans.back() = {field.spans.back().data(), bytes.data() + bytes.size()};
    } else {
      field.spans.push_back(bytes);
    }
    field.scattered |= field.occurrences > 0 && between > 0;
    field.last_place = place_;
    ++field.occurrences;
  }

  const std::set<uint32_t>* numbers_;
  MessageSummary summary_;
  std::map<uint32_t, FieldSummary*> oneofs_;
  size_t place_ = 0;
  size_t part_start_ = 0;
};

}  // namespace

FieldWalk::FieldWalk(const Branch& like, std::span<const Bytes> spans)
    : like_(like), spans_(spans) {
  if (done()) return;
  at_ = like_.over(spans_.front()).begin();
  settle();
}

void FieldWalk::advance() {
  ++at_;
  settle();
}

void FieldWalk::settle() {
  while (at_ == Branch::end() || at_.integrity() != Integrity::Whole) {
    spans_ = spans_.subspan(1);
    if (done()) return;
    at_ = like_.over(spans_.front()).begin();
  }
}

std::string_view FieldSummary::name() const {
  return declared() == nullptr ? std::string_view() : declared()->name;
}

std::string FieldSummary::label() const {
  return name().empty() ? std::to_string(number) : std::string(name());
}

MessageSummary summarize(const Parts& message, const std::set<uint32_t>* numbers) {
  Summarizer summarizer(numbers);
  for (const Bytes part : message.spans) summarizer.add_part(message.like.over(part));
  return summarizer.take();
}

void unpack_as(FieldSummary& field, const Branch& like, Type type) {
  if (field.bare || field.occurrences == 0) return;
  size_t values = 0;
  for (FieldWalk walk(like, field.spans); !walk.done(); walk.advance()) {
    if (walk.number() != field.number) continue;
    const wire::Token& token = walk.at().token();
    if (token.type != WireType::Len || !is_packed_run(wire_type_of(type), token.payload())) return;
    values += count_packed(wire_type_of(type), token.payload());
  }
  field.values = values;
  field.packed_runs = field.occurrences;
  field.packed_as = type;
}

FieldValue value_of(const Node& node) {
  const Type type = node.item().reading.type;
  if (is_number(type)) return {.bits = node.item().value, .type = type};
  FieldValue value{.payload = node.payload(), .type = type};
  if (node.has_children()) value.fields = node.children();
  return value;
}

ValueStream::ValueStream(const Branch& like, const FieldSummary& field)
    : field_(&field), walk_(like, field.spans) {
  load();
}

void ValueStream::pop() {
  ++value_.index;
  load();
}

void ValueStream::load() {
  if (remaining() == 0) return;
  while (run_.empty()) {
    while (!walk_.done() && walk_.number() != field_->number) walk_.advance();
    if (walk_.done()) return;  // Only a file that changes while it is mapped gets here.
    const Node node = *walk_.at();
    walk_.advance();
    const size_t index = value_.index;
    const std::optional<Type> run_type =
        field_->packed_as ? field_->packed_as : run_type_of(node.item());
    value_ = run_type ? FieldValue() : value_of(node);
    value_.index = index;
    if (!run_type) return;
    run_ = node.payload();
    run_type_ = *run_type;
  }
  take_packed();
}

void ValueStream::take_packed() {
  const char* at = run_.data();
  const char* const end = at + run_.size();
  const WireType type = wire_type_of(run_type_);
  if (type == WireType::Varint) {
    if (wire::read_varint(at, end, value_.bits) != wire::Status::Ok) at = end;
  } else {
    value_.bits =
        type == WireType::I32 ? wire::load_fixed<uint32_t>(at) : wire::load_fixed<uint64_t>(at);
    at += fixed_size_of(type);
  }
  value_.type = holds(run_type_, value_.bits) ? run_type_ : widened(run_type_);
  run_ = {at, end};
}

size_t ValueStream::skip_same_run(ValueStream& other, size_t most) {
  const WireType type = wire_type_of(run_type_);
  if (run_.empty() || most == 0 || type != wire_type_of(other.run_type_) ||
      value_.bits != other.value_.bits || other.run_.empty())
    return 0;
  // A value takes a byte at least, so this many bytes hold few enough.
  const Bytes allowed = run_.substr(0, most - 1);
  const Bytes same =
      whole_values(type, {allowed.begin(), std::ranges::mismatch(allowed, other.run_).in1});
  const size_t count = count_packed(type, same);
  for (ValueStream* const stream : {this, &other}) {
    stream->run_.remove_prefix(same.size());
    stream->value_.index += count;
    stream->pop();
  }
  return count + 1;
}

}  // namespace pbdump
