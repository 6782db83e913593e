#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "pbdump/base/escape.h"
#include "pbdump/base/palette.h"
#include "pbdump/base/strings.h"
#include "pbdump/report/stats_table.h"

namespace pbdump {
namespace {

class StatsText {
 public:
  StatsText(Output& out, const StatsTable& table, const ViewOptions& options)
      : out_(out), table_(table), options_(options) {}

  void write() {
    const std::string heading =
        fmt::format("{:>10} {:>6}  {:{}} {:>8}  field", "bytes", "share", "", kBarWidth, "count");
    out_.print("{}\n", painted(Style::Heading, heading));
    for (const StatsRow& row : table_.rows) write_row(row, "", 0);
    out_.print("{:>10} in {}\n", table_.bytes, count_of(table_.messages, "message"));
    if (tips_.empty()) return;
    std::ranges::stable_sort(tips_, [](const auto& a, const auto& b) { return a.first > b.first; });
    out_.print("\n{}\n", painted(Style::Heading, "Savings"));
    for (const auto& [bytes, text] : tips_) {
      out_.print("  {} would save {} ({:.1f}%)\n", text, count_of(bytes, "byte"),
                 100 * table_.share_of(bytes));
    }
  }

 private:
  static constexpr size_t kBarWidth = 20;

  std::string painted(Style style, std::string_view text) const {
    return paint(options_.color, style, text);
  }

  static std::string spaced_name(const StatsRow& row) {
    return row.name.empty() ? "" : " " + printable(row.name);
  }

  std::string label_of(const StatsRow& row) const {
    if (row.kind == StatsRow::Kind::Messages) return painted(Style::Heading, printable(row.name));
    std::string detail = painted(Style::Quiet, detail_of(row));
    if (!row.is_field()) return detail;
    return painted(Style::Field, row.path) + painted(Style::Name, spaced_name(row)) + " " + detail;
  }

  /// `message` is the name of the kind of message and a space, or nothing.
  void write_row(const StatsRow& row, const std::string& message, size_t depth) {
    const double share = table_.share_of(row.bytes);
    const auto filled = static_cast<size_t>(std::lround(share * kBarWidth));
    out_.print("{:>10} {:>5.1f}%  {}{} {:>8}  {:{}}{}\n", row.bytes, 100 * share,
               painted(Style::Number, std::string(filled, '#')),
               painted(Style::Quiet, std::string(kBarWidth - filled, '.')),
               row.count == 0 ? "" : std::to_string(row.count), "", 2 * depth, label_of(row));
    for (const StatsRow::Tip& tip : row.tips)
      tips_.emplace_back(tip.bytes, message + row.path + spaced_name(row) + ": " + tip.advice);
    const bool names_message = row.kind == StatsRow::Kind::Messages;
    const std::string inside = names_message ? printable(row.name) + " " : message;
    for (const StatsRow& inner : row.rows) write_row(inner, inside, depth + 1);
  }

  Output& out_;
  const StatsTable& table_;
  const ViewOptions& options_;
  std::vector<std::pair<uint64_t, std::string>> tips_;
};

}  // namespace

std::string detail_of(const StatsRow& row) {
  switch (row.kind) {
    case StatsRow::Kind::Messages: break;
    case StatsRow::Kind::Field: return join(row.types, " or ");
    case StatsRow::Kind::OtherFields: return "all other fields";
    case StatsRow::Kind::Values: return "(" + join(row.types, " or ") + " values)";
    case StatsRow::Kind::Tags: return "(tag and length)";
    case StatsRow::Kind::Invalid: return "(not valid fields)";
    case StatsRow::Kind::Framing: return "(framing)";
  }
  return {};
}

void write_stats_text(Output& out, const StatsTable& table, const ViewOptions& options) {
  StatsText(out, table, options).write();
}

}  // namespace pbdump
