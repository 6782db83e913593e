#pragma once

#include <span>
#include <string>
#include <string_view>

#include "pbdump/base/output.h"
#include "pbdump/report/stats_table.h"

/// What the pages share. Input reaches a page only as strings in its JSON.
namespace pbdump::html {

/// A file of assets/, compiled in.
struct Asset {
  std::string_view name;
  std::string_view text;
  std::string_view sha256;  ///< In hex.
};

std::span<const Asset> assets();

/// Writes a whole page from the assets `name`.html and `name`.js, which find `json` in #data.
void write_page(Output& out, std::string_view name, std::string_view json);

/// Any bytes as a JSON string, which shows them as the text view would.
std::string json_text(std::string_view text);

/// Adds a comma to the items of a JSON array, unless there are none yet, and then `item`.
void append_item(std::string& items, std::string_view item);

/// A page with a chart of where the bytes go, the table, and the savings.
void write_stats_page(Output& out, const StatsTable& table);

}  // namespace pbdump::html
