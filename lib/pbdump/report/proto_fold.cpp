#include <algorithm>

#include "pbdump/report/proto_draft.h"

namespace pbdump {
namespace {

/// Types that reach themselves through more types than this are rare, and look-alikes are not.
constexpr size_t kLongestCycle = 4;
/// Unrelated messages often agree on two fields: a name, and a submessage.
constexpr size_t kLeastAgreements = 3;
/// Going round a cycle once is only a likeness.
constexpr size_t kLeastRepeats = 2;
/// Wrappers that use the same field number seldom nest this often, so no more is asked.
constexpr size_t kConvincingRepeats = 4;

size_t count_shared(const Draft::Message& one, const Draft::Message& other) {
  return static_cast<size_t>(std::ranges::count_if(
      other.fields, [&](const auto& entry) { return one.fields.contains(entry.first); }));
}

/// Whether `inner` goes on by the field that led to it, and the smaller of the two has two thirds
/// of its fields in common with the other.
bool looks_recursive(const Draft::Message& outer, const Draft::Message& inner, uint32_t step) {
  if (outer.is_group || inner.is_group) return false;
  const auto again = inner.fields.find(step);
  if (again == inner.fields.end() || again->second.message == Census::kNone) return false;
  return 3 * count_shared(outer, inner) >= 2 * std::min(inner.fields.size(), outer.fields.size());
}

bool takes_empty_payload(Reading reading) {
  return reading.packed || wire_type_of(reading.type) == wire::WireType::Len;
}

/// Merges two types, and so those of their common fields. It is undone unless all agree.
class TrialFold {
 public:
  TrialFold(Draft& draft, size_t outer) : draft_(draft), outer_(outer) {}

  void fold(size_t inner) {
    pending_.emplace_back(outer_, inner);
    if (!merge_pending() || !is_convincing()) undo();
  }

 private:
  struct Edit {
    size_t message;
    uint32_t number;
    std::optional<Draft::Field> before;
  };

  bool merge_pending() {
    while (!pending_.empty()) {
      const size_t first = draft_.resolve(pending_.back().first);
      const size_t second = draft_.resolve(pending_.back().second);
      pending_.pop_back();
      if (first != second && !merge(std::min(first, second), std::max(first, second))) return false;
    }
    return true;
  }

  bool merge(size_t kept, size_t gone) {
    Draft::Message& into = draft_.messages[kept];
    Draft::Message& from = draft_.messages[gone];
    if (!into.complete || !from.complete) return false;
    if (kept == outer_) {
      ++repeats_;
      has_stranger_ |= !from.fields.empty() && count_shared(into, from) == 0;
    }
    from.merged_into = kept;
    merged_.push_back(gone);
    for (const auto& [number, field] : from.fields) {
      const auto [place, is_new] = into.fields.try_emplace(number, field);
      edits_.push_back({kept, number, is_new ? std::nullopt : std::optional(place->second)});
      if (!is_new && !merge(place->second, field)) return false;
    }
    return true;
  }

  bool merge(Draft::Field& into, const Draft::Field& from) {
    if (into.name != from.name) return false;
    const bool repeated = into.repeated || from.repeated;
    if (into.blank || from.blank) {
      if (into.blank) into = from;
      into.repeated = repeated;
      return into.reading && takes_empty_payload(*into.reading);
    }
    if (into.reading != from.reading) return false;
    into.repeated = repeated;
    into.enum_values.insert(from.enum_values.begin(), from.enum_values.end());
    for (const std::string& example : from.examples) add_example(into.examples, example);
    ++agreements_;
    if (into.message == Census::kNone) {
      agrees_on_a_value_ = true;
    } else {
      pending_.emplace_back(into.message, from.message);
    }
    return true;
  }

  bool is_convincing() const {
    if (repeats_ >= kConvincingRepeats) return true;
    if (repeats_ < kLeastRepeats || has_stranger_) return false;
    return agreements_ >= kLeastAgreements && agrees_on_a_value_;
  }

  void undo() {
    for (; !edits_.empty(); edits_.pop_back()) {
      Edit& edit = edits_.back();
      std::map<uint32_t, Draft::Field>& fields = draft_.messages[edit.message].fields;
      if (edit.before) {
        fields[edit.number] = std::move(*edit.before);
      } else {
        fields.erase(edit.number);
      }
    }
    for (const size_t index : merged_) draft_.messages[index].merged_into = Census::kNone;
  }

  Draft& draft_;
  size_t outer_;
  std::vector<std::pair<size_t, size_t>> pending_;
  std::vector<Edit> edits_;
  std::vector<size_t> merged_;

  size_t repeats_ = 0;     ///< Paths that would get the outer type.
  size_t agreements_ = 0;  ///< Fields that two merged types read alike.
  bool agrees_on_a_value_ = false;
  bool has_stranger_ = false;  ///< One of those paths has no field in common with the others.
};

}  // namespace

void fold_recursion(Draft& draft) {
  struct Ancestor {
    size_t message;
    uint32_t step;
  };
  // A message's index is above its parent's, so each is met after those around it.
  std::vector<std::vector<Ancestor>> ancestors(draft.messages.size());
  for (size_t index = 0; index < draft.messages.size(); ++index) {
    for (const Ancestor& ancestor : ancestors[index]) {
      if (draft.resolve(index) != index) break;
      const size_t outer = draft.resolve(ancestor.message);
      if (looks_recursive(draft.at(outer), draft.at(index), ancestor.step))
        TrialFold(draft, outer).fold(index);
    }
    for (const auto& [number, field] : draft.at(index).fields) {
      if (field.message == Census::kNone) continue;
      const size_t inner = draft.resolve(field.message);
      std::vector<Ancestor>& chain = ancestors[inner];
      if (inner <= index || !chain.empty()) continue;
      chain = ancestors[index];
      chain.insert(chain.begin(), {index, number});
      chain.resize(std::min(chain.size(), kLongestCycle));
    }
  }
}

}  // namespace pbdump
