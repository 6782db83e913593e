#include <fmt/core.h>

#include "pbdump/output/html/page.h"

namespace pbdump::html {
namespace {

/// The StatsRow of assets/stats.js, for these rows and all below them.
void append_stats_rows(std::string& items, const std::vector<StatsRow>& rows, size_t depth) {
  for (const StatsRow& row : rows) {
    std::string tips;
    for (const StatsRow::Tip& tip : row.tips)
      append_item(tips,
                  fmt::format(R"({{"bytes":{},"advice":{}}})", tip.bytes, json_text(tip.advice)));
    append_item(items, fmt::format(R"({{"depth":{},"bytes":{},"count":{},"path":{},"name":{},)"
                                   R"("detail":{},"tips":[{}]}})",
                                   depth, row.bytes, row.count, json_text(row.path),
                                   json_text(row.name), json_text(detail_of(row)), tips));
    append_stats_rows(items, row.rows, depth + 1);
  }
}

}  // namespace

void write_stats_page(Output& out, const StatsTable& table) {
  std::string rows;
  append_stats_rows(rows, table.rows, 1);
  write_page(out, "stats",
             fmt::format(R"({{"bytes":{},"messages":{},"rows":[{}]}})", table.bytes, table.messages,
                         rows));
}

}  // namespace pbdump::html
