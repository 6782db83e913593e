#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/report/stats_table.h"

namespace pbdump {
namespace {

class StatsJson {
 public:
  StatsJson(Output& out, const StatsTable& table, const ViewOptions& options)
      : out_(out), table_(table), options_(options) {}

  void write() {
    uint64_t invalid = bytes_of(table_.rows, Kind::Invalid);
    for (const StatsRow& row : table_.rows) {
      if (row.kind == Kind::Messages) invalid += bytes_of(row.rows, Kind::Invalid);
    }
    out_.print(R"({{"bytes":{},"messages":{},"framing_bytes":{},"invalid_bytes":{},"fields":[)",
               table_.bytes, table_.messages, bytes_of(table_.rows, Kind::Framing), invalid);
    write_fields(table_.rows, "", 1);
    out_.write("]}\n");
  }

 private:
  using Kind = StatsRow::Kind;

  static uint64_t bytes_of(const std::vector<StatsRow>& rows, Kind kind) {
    uint64_t bytes = 0;
    for (const StatsRow& row : rows) bytes += row.kind == kind ? row.bytes : 0;
    return bytes;
  }

  /// A kind of message is no level of its own here: its fields name it.
  void write_fields(const std::vector<StatsRow>& rows, std::string_view message, size_t depth) {
    for (const StatsRow& row : rows) {
      if (row.kind == Kind::Messages) write_fields(row.rows, row.name, depth);
      if (row.is_field()) write_field(row, message, depth);
    }
  }

  void write_field(const StatsRow& row, std::string_view message, size_t depth) {
    if (!starts_list_) out_.put(',');
    if (options_.pretty) out_.print("\n{:{}}", "", 2 * depth);
    out_.print(R"({{"path":"{}",)", row.path);
    if (!message.empty()) out_.print(R"("message":{},)", quote(repair_utf8(message)));
    if (!row.name.empty()) out_.print(R"("name":{},)", quote(repair_utf8(row.name)));
    const uint64_t in_fields =
        bytes_of(row.rows, Kind::Field) + bytes_of(row.rows, Kind::OtherFields);
    out_.print(R"("type":{},"count":{},"bytes":{},"own_bytes":{},"share":{})",
               quote(row.types.empty() ? "" : row.types[0]), row.count, row.bytes,
               row.bytes - in_fields, table_.share_of(row.bytes));
    write_own_bytes(row);
    write_savings(row);
    if (in_fields > 0) {
      out_.write(R"(,"fields":[)");
      starts_list_ = true;
      write_fields(row.rows, "", depth + 1);
      out_.put(']');
    }
    out_.put('}');
    starts_list_ = false;
  }

  /// What they are, where they are more than the tags of a message or the whole of a plain field.
  void write_own_bytes(const StatsRow& row) {
    std::vector<std::string> values;
    for (const StatsRow& part : row.rows) {
      if (part.kind != Kind::Values) continue;
      values.push_back(fmt::format(R"({{"type":{},"count":{},"bytes":{}}})", quote(part.types[0]),
                                   part.count, part.bytes));
    }
    const uint64_t invalid = bytes_of(row.rows, Kind::Invalid);
    if (values.empty() && invalid == 0) return;
    out_.print(R"(,"tag_bytes":{})", bytes_of(row.rows, Kind::Tags));
    if (!values.empty()) out_.print(R"(,"values":[{}])", join(values, ","));
    if (invalid > 0) out_.print(R"(,"invalid_bytes":{})", invalid);
  }

  void write_savings(const StatsRow& row) {
    std::vector<std::string> savings;
    savings.reserve(row.tips.size());
    for (const StatsRow::Tip& tip : row.tips)
      savings.push_back(fmt::format(R"("{}":{})", name_of(tip.saving), tip.bytes));
    if (!savings.empty()) out_.print(R"(,"savings":{{{}}})", join(savings, ","));
  }

  Output& out_;
  const StatsTable& table_;
  const ViewOptions& options_;
  bool starts_list_ = true;
};

}  // namespace

void write_stats_json(Output& out, const StatsTable& table, const ViewOptions& options) {
  StatsJson(out, table, options).write();
}

}  // namespace pbdump
