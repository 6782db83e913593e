#pragma once

#include "pbdump/report/stats_table.h"

namespace pbdump::html {

/// A page with a chart of where the bytes go, the table, and the savings.
void write_stats_page(Output& out, const StatsTable& table);

}  // namespace pbdump::html
