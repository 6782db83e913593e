#include "pbdump/report/diff.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "pbdump/report/alignment.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

using Kind = Change::Kind;
using Values = std::span<const FieldValue>;

/// The comparison recurses, so deeper payloads are compared as bytes.
constexpr size_t kDeepestCompared = 200;

bool is_nested(const FieldValue& value) { return value.type >= Type::Message; }

/// The numbers that both messages have, in the order of one of them.
std::vector<uint32_t> shared_order(const MessageValues& message, const MessageValues& other) {
  std::vector<uint32_t> order;
  for (const uint32_t number : message.order) {
    if (!other.fields.at(number).values.empty() && (order.empty() || order.back() != number))
      order.push_back(number);
  }
  return order;
}

std::string packing_of(const FieldValues& field) {
  if (field.packed_runs == 0) return "unpacked";
  return field.has_bare_numbers   ? "partly packed"
         : field.packed_runs == 1 ? "packed"
                                  : fmt::format("packed in {} runs", field.packed_runs);
}

class Comparison {
 public:
  explicit Comparison(const std::function<void(const Change&)>& report) : report_(report) {}

  /// One field's values, or the messages of two streams.
  struct Lists {
    Values before, after;
    const FieldShape* field;
    const MessageShape* inner;
    size_t levels;
    bool indexed;
    size_t first_index = 0;
  };

  void compare_lists(const Lists& lists) {
    if (lists.before.size() == 1 && lists.after.size() == 1) return compare_pair(lists, {0, 0});
    Match next{0, 0};
    for (const Match match : align(hashes_of(lists.before, lists), hashes_of(lists.after, lists))) {
      compare_gap(lists, next, match);
      compare_pair(lists, match);
      next = {match.left + 1, match.right + 1};
    }
    compare_gap(lists, next, {lists.before.size(), lists.after.size()});
  }

 private:
  /// Lengthens the path for as long as it lives.
  class Step {
   public:
    Step(std::string& path, std::string_view step) : path_(path), size_(path.size()) {
      path += step;
    }
    Step(std::string& path, const Lists& lists, size_t index)
        : Step(path, lists.indexed ? "[" + std::to_string(lists.first_index + index) + "]" : "") {}
    Step(const Step&) = delete;
    Step& operator=(const Step&) = delete;
    ~Step() { path_.resize(size_); }

   private:
    std::string& path_;
    size_t size_;
  };

  void report(Change change) {
    ++changes_;
    change.path = path_;
    report_(change);
  }

  void report_encoding(std::string how) { report({.kind = Kind::Encoding, .how = std::move(how)}); }

  static std::vector<uint64_t> hashes_of(Values values, const Lists& lists) {
    std::vector<uint64_t> hashes;
    hashes.reserve(values.size());
    for (const FieldValue& value : values)
      hashes.push_back(hash_of(value, lists.inner, lists.levels));
    return hashes;
  }

  void compare_pair(const Lists& lists, Match at) {
    const FieldValue &before = lists.before[at.left], &after = lists.after[at.right];
    const bool same_wire_type = wire_type_of(before.type) == wire_type_of(after.type);
    if (same_wire_type && before.bits == after.bits && before.payload == after.payload) return;
    const Step step(path_, lists, at.right);
    const Type declared = lists.field == nullptr || lists.field->declared == nullptr
                              ? Type::Bytes
                              : lists.field->declared->type;
    if ((declared == Type::Int32 || declared == Type::Enum) && same_wire_type &&
        is_number(before.type) && wire_type_of(before.type) == wire::WireType::Varint &&
        static_cast<uint32_t>(before.bits) == static_cast<uint32_t>(after.bits)) {
      return report_encoding(fmt::format("{} for the same 32 bits, now {}",
                                         count_of(wire::varint_size(before.bits), "byte"),
                                         wire::varint_size(after.bits)));
    }
    if (!is_nested(before) || !is_nested(after))
      return report({Kind::Changed, {}, &before, &after, lists.field});
    if (!same_wire_type)
      report_encoding(before.type == Type::Group ? "a group, now length-delimited"
                                                 : "length-delimited, now a group");
    if (before.payload != after.payload)
      compare_messages(before.payload, after.payload, lists.inner, lists.levels - 1);
  }

  /// How many fields two messages have the same.
  static size_t likeness(const FieldValue& before, const FieldValue& after) {
    constexpr size_t kMostFields = 32;
    if (!is_nested(before) || !is_nested(after)) return 0;
    std::set<Bytes> fields;
    wire::Reader left(before.payload), right(after.payload);
    for (size_t i = 0; i < kMostFields && left.next(); ++i) fields.insert(left.token().bytes());
    size_t same = 0;
    for (size_t i = 0; i < kMostFields && right.next(); ++i)
      same += fields.count(right.token().bytes());
    return same;
  }

  /// Unmatched values pair up as changes. Where one side has more, the least alike are left over.
  void compare_gap(const Lists& lists, Match from, Match to) {
    constexpr size_t kLookAhead = 16;
    const auto skip_to = [&](Match next) {
      for (; from.left < next.left; ++from.left) {
        const Step step(path_, lists, from.left);
        report({Kind::Removed, {}, &lists.before[from.left], nullptr, lists.field});
      }
      for (; from.right < next.right; ++from.right) {
        const Step step(path_, lists, from.right);
        report({Kind::Added, {}, nullptr, &lists.after[from.right], lists.field});
      }
    };
    for (; from.left < to.left && from.right < to.right; ++from.left, ++from.right) {
      const size_t left = to.left - from.left, right = to.right - from.right;
      Match best = from;
      for (size_t skip = 1;
           skip <= std::min(std::max(left, right) - std::min(left, right), kLookAhead); ++skip) {
        const Match tried{from.left + (left > right ? skip : 0),
                          from.right + (left > right ? 0 : skip)};
        if (likeness(lists.before[tried.left], lists.after[tried.right]) >
            likeness(lists.before[best.left], lists.after[best.right]))
          best = tried;
      }
      skip_to(best);
      compare_pair(lists, from);
    }
    skip_to(to);
  }

  /// A map's entries pair up by key, in any order.
  void compare_maps(const Lists& lists) {
    const auto by_key = [](Values entries) {
      std::map<Bytes, size_t> places;
      for (size_t i = 0; i < entries.size(); ++i) {
        Bytes key;
        for (wire::Reader entry(entries[i].payload); entry.next();)
          key = entry.token().number == 1 ? entry.token().payload() : key;
        places[key] = i;
      }
      return places;
    };
    const std::map<Bytes, size_t> before = by_key(lists.before), after = by_key(lists.after);
    if (before.size() < lists.before.size() || after.size() < lists.after.size())
      return compare_lists(lists);
    std::map<size_t, size_t> pairs;
    for (const auto& [key, index] : before) {
      const auto found = after.find(key);
      found == after.end() ? compare_gap(lists, {index, 0}, {index + 1, 0})
                           : void(pairs[index] = found->second);
    }
    for (const auto& [left, right] : pairs) compare_pair(lists, {left, right});
    for (const auto& [key, index] : after) {
      if (!before.contains(key)) compare_gap(lists, {0, index}, {0, index + 1});
    }
    if (!std::is_sorted(pairs.begin(), pairs.end(),
                        [](auto a, auto b) { return a.second < b.second; }))
      report_encoding("the map's entries are in another order");
  }

  void compare_field(uint32_t number, FieldValues& before, FieldValues& after, size_t levels) {
    const FieldShape* const field = before.shape != nullptr ? before.shape : after.shape;
    const Declaration* const declared = field == nullptr ? nullptr : field->declared;
    const bool named = declared != nullptr && !declared->name.empty();
    const Step step(path_,
                    (path_.empty() ? "" : ".") + (named ? declared->name : std::to_string(number)));
    // Without a schema, the other side's numbers tell that a payload is a packed run.
    if (!named && before.has_bare_numbers && before.values.size() > 1)
      unpack_as(after, before.bare_type);
    if (!named && after.has_bare_numbers && after.values.size() > 1)
      unpack_as(before, after.bare_type);
    const size_t changes = changes_;
    const bool indexed =
        (named && declared->repeated) ||
        before.earlier + std::max(before.values.size(), after.values.size()) + before.later > 1;
    const Lists lists{
        before.values, after.values, field,         field == nullptr ? nullptr : field->message,
        levels,        indexed,      before.earlier};
    named && declared->is_map ? compare_maps(lists) : compare_lists(lists);
    const bool both = !before.values.empty() && !after.values.empty();
    if (packing_of(before) != packing_of(after) && (both || changes == changes_))
      report_encoding(packing_of(before) + ", now " + packing_of(after));
    if (before.padding != after.padding && both) {
      report_encoding(fmt::format("{} of varint padding, now {}", count_of(before.padding, "byte"),
                                  after.padding));
    }
  }

  /// Of a oneof's fields the last one counts, so there order is meaning.
  void compare_oneofs(const MessageValues& before, const MessageValues& after,
                      std::span<const uint32_t> old_order, std::span<const uint32_t> new_order) {
    std::map<uint32_t, std::array<uint32_t, 2>> last;
    for (const size_t side : {size_t{0}, size_t{1}}) {
      for (const uint32_t number : side == 0 ? old_order : new_order) {
        const FieldShape* const field = before.fields.at(number).shape;
        if (field != nullptr && field->declared != nullptr &&
            field->declared->oneof_slot != Declaration::kNoSlot)
          last[field->declared->oneof_slot][side] = number;
      }
    }
    for (const auto& [slot, numbers] : last) {
      if (numbers[0] == numbers[1] || numbers[0] == 0 || numbers[1] == 0) continue;
      const FieldValues &lost = before.fields.at(numbers[0]), &won = after.fields.at(numbers[1]);
      if (lost.values.empty() || won.values.empty()) continue;
      for (const FieldValues* const field : {&lost, &won}) {
        const Step step(path_, (path_.empty() ? "" : ".") + field->shape->declared->name);
        field == &lost ? report({Kind::Removed, {}, &lost.values.back(), nullptr, lost.shape})
                       : report({Kind::Added, {}, nullptr, &won.values.back(), won.shape});
      }
    }
  }

  void compare_messages(Bytes old_bytes, Bytes new_bytes, const MessageShape* shape,
                        size_t levels) {
    auto [before, after] = read_differing(old_bytes, new_bytes, shape, levels);
    const size_t changes = changes_;
    const std::vector<uint32_t> old_order = shared_order(before, after),
                                new_order = shared_order(after, before);

    bool same_counts = true;
    for (auto& [number, field] : before.fields) {
      compare_field(number, field, after.fields[number], levels);
      same_counts &= field.values.size() == after.fields[number].values.size() ||
                     field.values.empty() || after.fields[number].values.empty();
    }
    if (before.rest != after.rest) {
      const FieldValue old_rest{before.rest}, new_rest{after.rest};
      const Step step(path_, path_.empty() ? "(broken)" : ".(broken)");
      report({before.rest.empty()  ? Kind::Added
              : after.rest.empty() ? Kind::Removed
                                   : Kind::Changed,
              {},
              before.rest.empty() ? nullptr : &old_rest,
              after.rest.empty() ? nullptr : &new_rest});
    }
    const size_t before_oneofs = changes_;
    compare_oneofs(before, after, old_order, new_order);
    if (changes_ > before_oneofs) return;
    // Where repeated fields interleave, one more value alone alters the order.
    if (old_order != new_order && (same_counts || old_order.size() == new_order.size()))
      report_encoding("the fields are in another order");
    if (changes == changes_) report_encoding("the same values, written differently");
  }

  const std::function<void(const Change&)>& report_;
  std::string path_;
  size_t changes_ = 0;
};

std::vector<FieldValue> as_values(std::span<const Bytes> messages) {
  std::vector<FieldValue> values;
  values.reserve(messages.size());
  for (const Bytes message : messages) values.push_back({message, 0, Type::Message});
  return values;
}

}  // namespace

void compare(std::span<const Bytes> old_messages, std::span<const Bytes> new_messages,
             const MessageShape* shape, size_t max_depth,
             const std::function<void(const Change&)>& report) {
  const bool streams = old_messages.size() != 1 || new_messages.size() != 1;
  Comparison(report).compare_lists({as_values(old_messages), as_values(new_messages), nullptr,
                                    shape, std::min(max_depth, kDeepestCompared) + 1, streams});
}

}  // namespace pbdump
