#include "pbdump/report/census.h"

#include <algorithm>
#include <utility>

#include "pbdump/shape/walk.h"
#include "pbdump/text/escape.h"
#include "pbdump/text/hex.h"
#include "pbdump/view/number_text.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr size_t kMostFields = 50000;
constexpr size_t kMostExamples = 3;
/// Examples are looked for in this many occurrences.
constexpr uint64_t kExampleLooks = 64;
constexpr std::array kNumberWireTypes{WireType::Varint, WireType::I32, WireType::I64};

constexpr uint8_t bit_of(WireType type) {
  return static_cast<uint8_t>(1U << static_cast<unsigned>(type));
}

void add_example(Census::Field& field, std::string example) {
  if (field.examples.size() < kMostExamples &&
      std::find(field.examples.begin(), field.examples.end(), example) == field.examples.end()) {
    field.examples.push_back(std::move(example));
  }
}

std::string example_of(const Item& item) {
  constexpr size_t kShownText = 24, kShownBytes = 8, kShownValues = 4;
  const Type type = item.reading.type;
  const Bytes payload = item.payload();
  if (type == Type::String)
    return quote(utf8_prefix(payload, kShownText)) + (payload.size() > kShownText ? "..." : "");
  if (type == Type::Bytes)
    return "<" + spaced_hex(payload.substr(0, kShownBytes)) +
           (payload.size() > kShownBytes ? " ...>" : ">");
  if (!item.reading.packed) return number_text(type, item.value);
  std::string text;
  size_t count = 0;
  for_each_packed(
      wire_type_of(type), payload.substr(0, 10 * (kShownValues + 1)), [&](uint64_t bits) {
        if (count++ <= kShownValues)
          text +=
              (count == 1 ? "" : ", ") + (count > kShownValues ? "..." : number_text(type, bits));
      });
  return "[" + text + "]";
}

}  // namespace

class Census::Counter {
 public:
  static constexpr bool kShowsPartial = false;

  Counter(Census& census, size_t root) : census_(census), open_{{root, ++census.serial_}} {}

  void scalar(const Item& item) { count(item); }
  void string(const Item& item) { count(item); }
  void bytes(const Item& item) { count(item); }
  void packed(const Item& item) { count(item); }

  void open(const Item& item) {
    Field* const field = count(item);
    size_t message = field == nullptr ? kNone : field->message;
    if (field != nullptr && message == kNone) {
      field->message = message = census_.messages_.size();
      census_.messages_.emplace_back();
    }
    open_.push_back({message, ++census_.serial_});
  }

  void close(const Closing&) { open_.pop_back(); }
  void broken(const Breakage&) {}

 private:
  struct Open {
    size_t message;
    uint64_t serial;
  };

  Field* count(const Item& item) {
    if (open_.back().message == kNone) return nullptr;
    Message& message = census_.messages_[open_.back().message];
    auto found = message.fields.find(item.number);
    if (found == message.fields.end()) {
      // protoc itself reads no deeper than the default.
      message.overflowed |=
          census_.field_count_ >= kMostFields || item.depth >= wire::kDefaultMaxDepth;
      if (message.overflowed) return nullptr;
      ++census_.field_count_;
      found = message.fields.emplace(item.number, Field{}).first;
    }
    Field& field = found->second;
    field.repeated |= std::exchange(field.last_owner, open_.back().serial) == open_.back().serial;
    field.has_payloads |= item.type == WireType::Len;
    if (item.type == WireType::Len && item.value == 0) return &field;
    const Type type = item.reading.type;
    if (item.type == WireType::Len) {
      field.not_text |= type != Type::String && (type == Type::Message || !is_text(item.payload()));
      field.not_message |= type != Type::Message;
      for (const WireType element : kNumberWireTypes) {
        if ((field.not_runs & bit_of(element)) == 0 && !is_packed_run(element, item.payload()))
          field.not_runs |= bit_of(element);
      }
    } else {
      field.bare |= bit_of(item.type);
    }
    field.negative |= type == Type::Int64;
    const bool wanted = ++field.readings[static_cast<size_t>(type)] <= kExampleLooks &&
                        field.examples.size() < kMostExamples;
    if (wanted && type < Type::Message) add_example(field, example_of(item));
    return &field;
  }

  Census& census_;
  std::vector<Open> open_;
};

std::optional<Reading> Census::Field::reading() const {
  const auto commonest = [this](auto allowed) {
    std::optional<Type> best;
    for (size_t i = 0; i < readings.size(); ++i) {
      if (readings[i] > 0 && allowed(static_cast<Type>(i)) &&
          (!best || readings[i] > readings[static_cast<size_t>(*best)]))
        best = static_cast<Type>(i);
    }
    return best;
  };
  if (std::popcount(bare) > 1) return std::nullopt;
  if (bare == bit_of(WireType::StartGroup))
    return has_payloads ? std::nullopt : std::optional(Reading{Type::Group});
  std::optional<Type> type =
      commonest([&](Type tried) { return bare == 0 || bit_of(wire_type_of(tried)) == bare; });
  if (!type) return Reading{message == kNone ? Type::String : Type::Message};
  if (type == Type::UInt64 && negative) type = Type::Int64;
  if (is_number(*type) && (not_runs & bit_of(wire_type_of(*type))) == 0)
    return Reading{*type, has_payloads};
  if (bare != 0) return std::nullopt;
  return Reading{!not_message ? Type::Message : not_text ? Type::Bytes : Type::String};
}

void Census::Field::merge(const Field& other) {
  for (size_t i = 0; i < readings.size(); ++i) readings[i] += other.readings[i];
  bare |= other.bare;
  not_runs |= other.not_runs;
  has_payloads |= other.has_payloads;
  not_text |= other.not_text;
  not_message |= other.not_message;
  repeated |= other.repeated;
  negative |= other.negative;
  if (message == kNone) message = other.message;
  for (const std::string& example : other.examples) add_example(*this, example);
}

size_t Census::add_root() {
  messages_.emplace_back();
  return messages_.size() - 1;
}

Findings Census::add(size_t root, const Subject& subject) {
  Counter counter(*this, root);
  return walk(subject, counter);
}

size_t Census::resolve(size_t message) const {
  while (message < merged_into_.size() && merged_into_[message] != kNone)
    message = merged_into_[message];
  return message;
}

bool Census::is_declarable(size_t message) const {
  const Message& type = at(message);
  return !type.overflowed &&
         std::all_of(type.fields.begin(), type.fields.end(), [&](const auto& entry) {
           const std::optional<Reading> reading = entry.second.reading();
           return reading && !is_reserved(entry.first) &&
                  (reading->type != Type::Group || is_declarable(entry.second.message));
         });
}

bool Census::looks_recursive(size_t outer, size_t inner, uint32_t first_step) const {
  const auto &outer_fields = messages_[outer].fields, &inner_fields = messages_[inner].fields;
  const auto again = inner_fields.find(first_step);
  if (again == inner_fields.end() || again->second.message == kNone) return false;
  const auto shared = static_cast<size_t>(
      std::count_if(inner_fields.begin(), inner_fields.end(),
                    [&](const auto& entry) { return outer_fields.contains(entry.first); }));
  return (shared >= 2 || inner_fields.size() + outer_fields.size() == 2) &&
         3 * shared >= 2 * std::min(inner_fields.size(), outer_fields.size());
}

bool Census::try_merge(size_t into, size_t from) {
  std::map<size_t, Message> originals;
  std::vector<size_t> merged;
  std::vector<std::pair<size_t, size_t>> pending{{into, from}};
  bool fits = true;
  while (fits && !pending.empty()) {
    const size_t first = resolve(pending.back().first), second = resolve(pending.back().second);
    pending.pop_back();
    if (first == second) continue;
    const auto [kept, gone] = std::minmax(first, second);
    originals.try_emplace(kept, messages_[kept]);
    merged_into_[merged.emplace_back(gone)] = kept;
    fits = !messages_[gone].overflowed;
    for (const auto& [number, field] : messages_[gone].fields) {
      const auto [place, is_new] = messages_[kept].fields.try_emplace(number, field);
      if (is_new) continue;
      const std::optional<Reading> before = place->second.reading(), other = field.reading();
      if (place->second.message != kNone && field.message != kNone)
        pending.emplace_back(place->second.message, field.message);
      place->second.merge(field);
      // A type may not get vaguer by the merge.
      const std::optional<Reading> after = place->second.reading();
      fits &= before && other && after &&
              (after->type != Type::Bytes ||
               (before->type == Type::Bytes && other->type == Type::Bytes));
    }
  }
  if (fits) return true;
  for (auto& [index, original] : originals) messages_[index] = std::move(original);
  for (const size_t index : merged) merged_into_[index] = kNone;
  return false;
}

void Census::fold_recursion() {
  constexpr size_t kLongestCycle = 4;
  struct Ancestor {
    size_t message;
    uint32_t step;
    bool is_group;
  };
  merged_into_.assign(messages_.size(), kNone);
  // A message's index is above its parent's, so each is met after those around it.
  std::vector<std::vector<Ancestor>> ancestors(messages_.size());
  std::vector<bool> is_group(messages_.size());
  for (size_t index = 0; index < messages_.size(); ++index) {
    for (const Ancestor& outer : ancestors[index]) {
      const size_t into = resolve(outer.message);
      if (resolve(index) != index || outer.is_group || is_group[index]) continue;
      if (looks_recursive(into, index, outer.step) && try_merge(into, index)) break;
    }
    for (const auto& [number, field] : at(index).fields) {
      if (field.message == kNone || field.message <= index || !ancestors[field.message].empty())
        continue;
      std::vector<Ancestor>& chain = ancestors[field.message];
      chain = ancestors[index];
      chain.insert(chain.begin(), {index, number, is_group[index]});
      chain.resize(std::min(chain.size(), kLongestCycle));
      is_group[field.message] = field.bare != 0;
    }
  }
}

}  // namespace pbdump
