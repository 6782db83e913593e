#include "pbdump/report/diff.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/report/diff_lists.h"
#include "pbdump/report/diff_sides.h"
#include "pbdump/report/diff_values.h"
#include "pbdump/shape/inside.h"

namespace pbdump {
namespace {

using Kind = Change::Kind;

/// Lengthens a path for as long as it lives.
class PathStep {
 public:
  PathStep(std::string& path, std::string_view step) : path_(path), size_(path.size()) {
    if (!path.empty() && !step.empty() && !is_index(step)) path += '.';
    path += step;
  }
  PathStep(const PathStep&) = delete;
  PathStep& operator=(const PathStep&) = delete;
  ~PathStep() { path_.resize(size_); }

 private:
  /// An extension's name is in brackets too.
  static bool is_index(std::string_view step) { return step[0] == '[' && is_digit(step[1]); }

  std::string& path_;
  size_t size_;
};

std::string times(size_t count) { return count == 1 ? "once" : fmt::format("{} times", count); }

/// A parser keeps the low 32 bits of these.
bool is_same_int32(const FieldValue& before, const FieldValue& after, const FieldShape* field) {
  if (field == nullptr || field->declared == nullptr) return false;
  const Type declared = field->declared->type;
  return (declared == Type::Int32 || declared == Type::Enum) &&
         wire_type_of(before.type) == wire::WireType::Varint &&
         wire_type_of(after.type) == wire::WireType::Varint &&
         static_cast<uint32_t>(before.bits) == static_cast<uint32_t>(after.bits);
}

class Comparison {
 public:
  explicit Comparison(const ChangeVisitor& report) : report_(report) {}

  void compare_streams(std::span<const ComparedMessage> before,
                       std::span<const ComparedMessage> after) {
    const auto has_no_kind = [](const ComparedMessage& message) { return message.type->kind == 0; };
    if (std::ranges::any_of(before, has_no_kind) || std::ranges::any_of(after, has_no_kind))
      equality_.hash_without_kinds();
    const bool indexed = before.size() != 1 || after.size() != 1;
    const PairVisitor visit = [&](const FieldValue* old_value, const FieldValue* new_value) {
      const PathStep step(path_, indexed ? index_of(old_value, new_value) : "");
      if (old_value == nullptr || new_value == nullptr) return report_values(old_value, new_value);
      if (equality_.same(*old_value, *new_value)) return;
      // Both are read alike, by a schema's type if one has it.
      const bool by_new = old_value->fields.type_name().empty();
      Subject subject = (by_new ? new_value : old_value)->fields.subject();
      subject.bytes = old_value->payload;
      const Branch old_fields = tree_.open(subject);
      subject.bytes = new_value->payload;
      compare_differing(old_fields, tree_.open(subject));
    };
    ListPairing(MessageStream(tree_, before), MessageStream(tree_, after), equality_, visit).run();
  }

 private:
  static std::string index_of(const FieldValue* before, const FieldValue* after) {
    return "[" + std::to_string((after != nullptr ? after : before)->index) + "]";
  }

  void report(Change change) {
    ++changes_;
    change.path = path_;
    report_(change);
  }

  void report_values(const FieldValue* before, const FieldValue* after,
                     const FieldShape* field = nullptr) {
    Kind kind = Kind::Changed;
    if (before == nullptr) kind = Kind::Added;
    if (after == nullptr) kind = Kind::Removed;
    report({kind, {}, before, after, field});
  }

  void report_encoding(std::string how) { report({.kind = Kind::Encoding, .how = std::move(how)}); }

  /// Returns false unless both values are messages in the same wrapping.
  bool compare_insides(const FieldValue& before, const FieldValue& after, const FieldShape* field) {
    const Subject outer = message_->subject();
    const std::optional<Inside> old_inside =
        Inside::of(before.payload, field, outer.shapes, outer.max_depth);
    const std::optional<Inside> new_inside =
        Inside::of(after.payload, field, outer.shapes, outer.max_depth);
    if (!old_inside || !new_inside || old_inside->count() != 1 || new_inside->count() != 1)
      return false;
    const Subject old_message = old_inside->subject(0);
    const Subject new_message = new_inside->subject(0);
    if (old_inside->layers() != new_inside->layers()) {
      report_encoding(fmt::format("wrapped in {}, now {}", old_inside->describe_layers(),
                                  new_inside->describe_layers()));
    } else if (old_message.bytes == new_message.bytes) {
      report_encoding("the same message, wrapped differently");
    }
    if (old_message.bytes == new_message.bytes) return true;
    // What this one remembers of bytes is void once these buffers are gone.
    Comparison inner(report_);
    inner.path_ = path_;
    inner.compare_differing(inner.tree_.open(old_message), inner.tree_.open(new_message));
    changes_ += inner.changes_;
    return true;
  }

  void compare_values(const FieldValue* before, const FieldValue* after, const FieldShape* field) {
    if (before == nullptr || after == nullptr) return report_values(before, after, field);
    if (equality_.same(*before, *after)) return;
    if (is_same_int32(*before, *after, field)) {
      return report_encoding(fmt::format("{} for the same 32 bits, now {}",
                                         count_of(wire::varint_size(before->bits), "byte"),
                                         wire::varint_size(after->bits)));
    }
    if (!is_opened(*before) && !is_opened(*after) && compare_insides(*before, *after, field))
      return;
    // The values of two Anys may have different types, whose fields have nothing in common.
    if (!is_opened(*before) || !is_opened(*after) ||
        before->fields.type_name() != after->fields.type_name())
      return report_values(before, after, field);
    if (before->type != after->type) {
      report_encoding(before->type == Type::Group ? "a group, now length-delimited"
                                                  : "length-delimited, now a group");
      if (before->payload == after->payload) return;
    }
    compare_differing(before->fields, after->fields);
  }

  /// Returns whether values came or went.
  bool compare_lists(const DiffSide& before, const DiffSide& after) {
    const FieldSummary& field = before.field;
    const bool indexed = (!field.name().empty() && field.declared()->repeated) ||
                         std::max(field.values, after.field.values) > 1;
    bool resized = false;
    const PairVisitor visit = [&](const FieldValue* old_value, const FieldValue* new_value) {
      resized |= old_value == nullptr || new_value == nullptr;
      const PathStep step(path_, indexed ? index_of(old_value, new_value) : "");
      compare_values(old_value, new_value, field.shape);
    };
    ListPairing(before.values(), after.values(), equality_, visit).run();
    return resized;
  }

  /// A map's entries pair up by key, in any order. Returns whether entries came or went.
  bool compare_maps(const DiffSide& before, const DiffSide& after) {
    const ValueStream old_entries = before.values();
    const ValueStream new_entries = after.values();
    const auto entry = [](const ValueStream& entries, std::optional<size_t> index, Bytes payload) {
      FieldValue value = entries.front();
      value.index = index.value_or(0);
      value.payload = payload;
      value.fields = value.fields.over(payload);
      return value;
    };
    bool resized = false;
    bool reordered = false;
    size_t furthest = 0;
    for (const EntryPair& pair : entries_to_compare(old_entries, new_entries, equality_)) {
      const FieldValue old_entry = entry(old_entries, pair.before, pair.before_payload);
      const FieldValue new_entry = entry(new_entries, pair.after, pair.after_payload);
      const FieldValue* const old_value = pair.before ? &old_entry : nullptr;
      const FieldValue* const new_value = pair.after ? &new_entry : nullptr;
      const PathStep step(path_, index_of(old_value, new_value));
      compare_values(old_value, new_value, before.field.shape);
      if (pair.before && pair.after) {
        reordered |= new_entry.index < furthest;
        furthest = new_entry.index;
      } else {
        resized = true;
      }
    }
    if (reordered) report_encoding("the map's entries are in another order");
    return resized;
  }

  void compare_singular(const DiffSide& before, const DiffSide& after) {
    const bool was_set = before.values_in_effect() > 0;
    const bool is_set = after.values_in_effect() > 0;
    if (!was_set && !is_set) return;
    const FieldShape* const field = before.field.shape;
    if (!was_set) return report_outcome(Kind::Added, outcome_of(after), field);
    if (!is_set) return report_outcome(Kind::Removed, outcome_of(before), field);
    const FieldOutcome old_outcome = outcome_of(before);
    const FieldOutcome new_outcome = outcome_of(after);
    const bool merges = std::max(before.values_in_effect(), after.values_in_effect()) > 1;
    if (merges && is_opened(old_outcome.last) && is_opened(new_outcome.last) &&
        field->declared->type != Type::Bytes) {
      compare_messages({old_outcome.last.fields, old_outcome.parts},
                       {new_outcome.last.fields, new_outcome.parts});
    } else {
      compare_values(&old_outcome.last, &new_outcome.last, field);
    }
    if (before.field.values != after.field.values) {
      report_encoding(
          fmt::format("set {}, now {}", times(before.field.values), times(after.field.values)));
    }
  }

  /// A message in parts is shown as one, which is its parts end to end.
  void report_outcome(Kind kind, const FieldOutcome& outcome, const FieldShape* field) {
    FieldValue value = outcome.last;
    std::string joined;
    Tree tree;
    if (!outcome.parts.empty() && field->declared->type != Type::Bytes) {
      if (outcome.parts.size() > 1) {
        for (const Bytes part : outcome.parts) joined += part;
      }
      value.payload = joined.empty() ? outcome.parts[0] : joined;
      Subject subject = value.fields.subject();
      subject.bytes = value.payload;
      value.fields = tree.open(subject, value.fields.depth());
    }
    report_values(kind == Kind::Removed ? &value : nullptr, kind == Kind::Added ? &value : nullptr,
                  field);
  }

  /// Returns whether its place among the other fields can be compared.
  bool compare_field(const DiffSide& before, const DiffSide& after) {
    FieldSummary& old_field = before.field;
    FieldSummary& new_field = after.field;
    const PathStep step(path_, old_field.label());
    const bool named = !old_field.name().empty();
    // Without a schema, the other side's numbers tell that a payload is a packed run.
    const bool is_guessed = !named && old_field.declared() == nullptr;
    if (is_guessed && old_field.bare && old_field.values > 1)
      unpack_as(new_field, after.like, *old_field.bare);
    if (is_guessed && new_field.bare && new_field.values > 1)
      unpack_as(old_field, before.like, *new_field.bare);

    const size_t changes = changes_;
    const bool fits = named && !old_field.misfits && !new_field.misfits;
    bool resized = old_field.occurrences != new_field.occurrences;
    if (fits && !old_field.declared()->repeated && !merges_unopened(before) &&
        !merges_unopened(after)) {
      compare_singular(before, after);
      if (before.values_in_effect() == 0 || after.values_in_effect() == 0) return false;
    } else if (fits && old_field.declared()->is_map) {
      resized |= compare_maps(before, after);
    } else {
      resized |= compare_lists(before, after);
    }
    const bool both = old_field.values > 0 && new_field.values > 0;
    // A value that came or went took its padding with it.
    const bool padding_tells = both && (!resized || changes == changes_);
    if (packing_of(old_field) != packing_of(new_field) && (both || changes == changes_))
      report_encoding(packing_of(old_field) + ", now " + packing_of(new_field));
    if (padding_tells && old_field.padding != new_field.padding) {
      report_encoding(fmt::format("{} of varint padding, now {}",
                                  count_of(old_field.padding, "byte"), new_field.padding));
    }
    // Where fields interleave, one more value alone alters the order.
    return old_field.occurrences > 0 && new_field.occurrences > 0 &&
           (!resized || (!old_field.scattered && !new_field.scattered));
  }

  void compare_rests(std::span<const Bytes> before, std::span<const Bytes> after) {
    for (size_t i = 0; i < std::max(before.size(), after.size()); ++i) {
      const FieldValue old_rest{i < before.size() ? before[i] : Bytes()};
      const FieldValue new_rest{i < after.size() ? after[i] : Bytes()};
      const PathStep step(path_, "(broken)");
      compare_values(i < before.size() ? &old_rest : nullptr,
                     i < after.size() ? &new_rest : nullptr, nullptr);
    }
  }

  void compare_messages(const Parts& before, const Parts& after) {
    const Branch* const outer = std::exchange(message_, &before.like);
    const std::set<uint32_t> numbers = numbers_to_compare(before, after, equality_);
    MessageSummary old_summary = summarize(before, &numbers);
    MessageSummary new_summary = summarize(after, &numbers);
    std::set<uint32_t> placeless;
    for (const uint32_t number : numbers) {
      FieldSummary& old_field = old_summary.fields[number];
      FieldSummary& new_field = new_summary.fields[number];
      old_field.number = new_field.number = number;
      if (old_field.shape == nullptr) old_field.shape = new_field.shape;
      if (new_field.shape == nullptr) new_field.shape = old_field.shape;
      if (!compare_field({before.like, old_field}, {after.like, new_field}))
        placeless.insert(number);
    }
    compare_rests(old_summary.rests, new_summary.rests);
    if (is_reordered(before, after, placeless)) report_encoding("the fields are in another order");
    message_ = outer;
  }

  /// For messages whose bytes differ, so that there is always something to report.
  void compare_differing(const Branch& before, const Branch& after) {
    const size_t changes = changes_;
    compare_messages(Parts(before), Parts(after));
    if (changes == changes_) report_encoding("the same values, written differently");
  }

  const ChangeVisitor& report_;
  Tree tree_;
  Equality equality_;
  const Branch* message_ = nullptr;  ///< The innermost one being compared.
  std::string path_;
  size_t changes_ = 0;
};

}  // namespace

void compare(std::span<const ComparedMessage> before, std::span<const ComparedMessage> after,
             const ChangeVisitor& report) {
  Comparison(report).compare_streams(before, after);
}

}  // namespace pbdump
