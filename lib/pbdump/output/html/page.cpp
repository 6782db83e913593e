#include "pbdump/output/html/page.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"

namespace pbdump::html {
namespace {

const Asset& asset_named(const std::string& name) {
  return *std::ranges::find(assets(), name, &Asset::name);
}

/// What lets a browser use this one style or script, and no other.
std::string permission_for(const Asset& asset) {
  std::string hash;
  append_hex_pairs(hash, asset.sha256);
  return "'sha256-" + to_text([&](Output& out) { write_base64(out, hash); }) + "'";
}

/// With no '<' in it, nothing can end the element or open a comment. JSON has one only in strings.
void write_inert_json(Output& out, std::string_view json) {
  for (size_t at = 0; (at = json.find('<')) != std::string_view::npos; json.remove_prefix(at + 1)) {
    out.write(json.substr(0, at));
    out.write("\\u003c");
  }
  out.write(json);
}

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

void write_page(Output& out, std::string_view name, std::string_view json) {
  const Asset& style = asset_named("page.css");
  const Asset& common = asset_named("common.js");
  const Asset& script = asset_named(std::string(name) + ".js");
  out.print(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src {}; script-src {} {}; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>pbdump</title>
<style>{}</style>
</head>
<body>
<noscript>This page is drawn by its own script, which uses no network.</noscript>
{}<script type="application/json" id="data">)",
            permission_for(style), permission_for(common), permission_for(script), style.text,
            asset_named(std::string(name) + ".html").text);
  write_inert_json(out, json);
  out.print("</script>\n<script>{}</script>\n<script>{}</script>\n</body>\n</html>\n", common.text,
            script.text);
}

std::string json_text(std::string_view text) { return quote(printable(text)); }

void append_item(std::string& items, std::string_view item) {
  if (!items.empty()) items += ',';
  items += item;
}

void write_stats_page(Output& out, const StatsTable& table) {
  std::string rows;
  append_stats_rows(rows, table.rows, 1);
  write_page(out, "stats",
             fmt::format(R"({{"bytes":{},"messages":{},"rows":[{}]}})", table.bytes, table.messages,
                         rows));
}

}  // namespace pbdump::html
