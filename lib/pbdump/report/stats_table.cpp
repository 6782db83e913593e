#include <algorithm>
#include <utility>

#include "pbdump/report/stats.h"

namespace pbdump {

/// Turns the counts into rows, and chooses the savings worth naming.
class Stats::Tabulator {
 public:
  using Kind = StatsRow::Kind;

  static std::vector<StatsRow> rows_inside(const Node& node, const std::string& path) {
    std::vector<StatsRow> rows = field_rows(node, path);
    const std::vector<Share> shares = shares_of(node);
    const bool is_plain = rows.empty() && shares.size() <= 1 && node.invalid_bytes == 0;
    if (is_plain || node.opaque) return {};
    for (const Share& share : shares) {
      if (!is_nested(share.reading.type))
        rows.push_back({Kind::Values, share.value_bytes, share.count, "", "", {share.type}});
    }
    if (node.invalid_bytes > 0) rows.push_back({Kind::Invalid, node.invalid_bytes});
    if (node.tag_bytes > 0) rows.push_back({Kind::Tags, node.tag_bytes});
    return rows;
  }

 private:
  /// A low number is scarce, and not worth spending on a field that is seldom there.
  static constexpr uint64_t kOftenEnough = 8;

  /// The commonest first. Guessed integers are of one kind, though only some are negative.
  static std::vector<Share> shares_of(const Node& node) {
    std::vector<Share> shares = node.shares;
    for (Share& with_sign : shares) {
      if (with_sign.reading.type != Type::Int64) continue;
      for (Share& other : shares) {
        if (other.reading != Reading{Type::UInt64, with_sign.reading.packed}) continue;
        with_sign.count += std::exchange(other.count, 0);
        with_sign.value_bytes += other.value_bytes;
      }
    }
    std::erase_if(shares, [](const Share& share) { return share.count == 0; });
    std::ranges::stable_sort(shares,
                             [](const Share& a, const Share& b) { return a.count > b.count; });
    return shares;
  }

  /// No one type stands for a field of mixed kinds, so there is none to change.
  static bool is_one_kind_of_number(const Node& node) {
    return std::ranges::all_of(node.shares, [&](const Share& share) {
      return is_number(share.reading.type) &&
             wire_type_of(share.reading.type) == wire_type_of(node.shares[0].reading.type);
    });
  }

  /// With no schema to say so, seconds and nanoseconds are still most likely a Timestamp.
  static bool looks_like_timestamp(const Node& node) {
    constexpr uint64_t kYear2001 = 1'000'000'000, kYear2100 = 4'102'444'800;
    constexpr uint64_t kMostNanos = 999'999'999;
    if (node.number == 0 || !node.children.contains(1)) return false;
    return std::ranges::all_of(node.children, [&](const auto& entry) {
      const Node& child = *entry.second;
      if (!child.name.empty() || child.count > node.count) return false;
      if (child.number == 1) return child.numbers.within(kYear2001, kYear2100);
      return child.number == 2 && child.numbers.within(0, kMostNanos);
    });
  }

  /// The fields that would gain most from the low numbers that the message has left.
  static std::vector<const Node*> fields_to_renumber(const Node& parent) {
    uint32_t taken = parent.low_numbers_declared;
    std::vector<const Node*> fields;
    for (const auto& [number, child] : parent.children) {
      if (number >= kLowNumbers) {
        if (child->may_renumber && child->count >= kOftenEnough) fields.push_back(child);
      } else if (number != 0) {
        taken |= 1U << number;
      }
    }
    std::ranges::stable_sort(fields, [](const Node* a, const Node* b) {
      return a->savings[Saving::LowNumber] > b->savings[Saving::LowNumber];
    });
    const size_t left = kLowNumbers - 1 - static_cast<size_t>(std::popcount(taken));
    fields.resize(std::min(fields.size(), left));
    return fields;
  }

  static void offer(StatsRow& row, const Node& node, Saving kind) {
    if (node.savings[kind] <= 0) return;
    row.tips.push_back(
        {kind, static_cast<uint64_t>(node.savings[kind]), advice_for(kind, node.numbers)});
  }

  /// Of the changes of type, only the best is named.
  static void offer_for_numbers(StatsRow& row, const Node& node) {
    if (!is_one_kind_of_number(node)) return;
    std::optional<Saving> best;
    for (const Saving change : kTypeChanges) {
      if (node.numbers.allows(change) && (!best || node.savings[change] > node.savings[*best]))
        best = change;
    }
    if (best) offer(row, node, *best);
    if (node.may_pack) offer(row, node, Saving::Packing);
  }

  static std::vector<StatsRow> field_rows(const Node& parent, const std::string& parent_path) {
    const std::string prefix = parent_path.empty() ? "" : parent_path + ".";
    const std::vector<const Node*> renumbered = fields_to_renumber(parent);
    const bool is_timestamp = looks_like_timestamp(parent);
    std::vector<StatsRow> rows;
    for (const auto& [number, node] : parent.children) {
      if (number == 0) {
        rows.push_back({Kind::OtherFields, node->bytes, node->count, prefix + "*"});
        continue;
      }
      StatsRow row{Kind::Field, node->bytes, node->count, prefix + std::to_string(number),
                   node->name};
      for (const Share& share : shares_of(*node)) row.types.push_back(share.type);
      const bool may_change = !node->is_standard && !is_timestamp;
      if (may_change) offer_for_numbers(row, *node);
      offer(row, *node, Saving::Unpadding);  // This one is up to the writer, not the schema.
      if (may_change && std::ranges::count(renumbered, node) > 0)
        offer(row, *node, Saving::LowNumber);
      row.rows = rows_inside(*node, row.path);
      rows.push_back(std::move(row));
    }
    std::ranges::stable_sort(
        rows, [](const StatsRow& a, const StatsRow& b) { return a.bytes > b.bytes; });
    return rows;
  }
};

StatsTable Stats::table() const {
  StatsTable table{framing_, 0, {}};
  for (const auto& [kind, root] : roots_) {
    table.bytes += root->bytes;
    table.messages += root->count;
    std::vector<StatsRow> rows = Tabulator::rows_inside(*root, "");
    if (kind.empty()) {
      std::move(rows.begin(), rows.end(), std::back_inserter(table.rows));
    } else {
      table.rows.push_back(
          {StatsRow::Kind::Messages, root->bytes, root->count, "", kind, {}, {}, std::move(rows)});
    }
  }
  if (framing_ > 0) table.rows.push_back({StatsRow::Kind::Framing, framing_});
  return table;
}

}  // namespace pbdump
