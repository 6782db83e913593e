#include "pbdump/input/container/sqlite_table.h"

#include <fmt/core.h>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

std::string sql_name(std::string_view name) {
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string text_in(sqlite3_stmt* row, int column) {
  const unsigned char* const text = sqlite3_column_text(row, column);
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

SqliteTable::Cell cell_in(sqlite3_stmt* row, int column) {
  const int type = sqlite3_column_type(row, column);
  if (type != SQLITE_BLOB && type != SQLITE_TEXT) return {};
  const void* const data = type == SQLITE_TEXT
                               ? static_cast<const void*>(sqlite3_column_text(row, column))
                               : sqlite3_column_blob(row, column);
  const auto size = static_cast<size_t>(sqlite3_column_bytes(row, column));
  return {{static_cast<const char*>(data), size}, type == SQLITE_TEXT, true};
}

}  // namespace

std::vector<std::string> list_tables(SqliteImage& image, std::string& error) {
  const SqliteImage::Statement rows =
      image.prepare("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0");
  std::vector<std::string> names;
  int status = SQLITE_ERROR;
  while (rows && (status = sqlite3_step(rows.get())) == SQLITE_ROW) {
    std::string name = text_in(rows.get(), 0);
    if (!name.starts_with("sqlite_")) names.push_back(std::move(name));
  }
  if (status != SQLITE_DONE) error = image.error();
  return names;
}

SqliteTable::SqliteTable(SqliteImage& image, std::string_view name) : image_(image) {
  constexpr int kNameColumn = 1, kHiddenColumn = 6, kComputed = 2;
  const std::string table = sql_name(name);
  // A column may take any of the rowid's names for itself.
  std::vector<std::string> rowid_names{"rowid", "_rowid_", "oid"};
  std::vector<std::string> values;
  const SqliteImage::Statement info = image.prepare("PRAGMA table_xinfo(" + table + ")");
  while (info && sqlite3_step(info.get()) == SQLITE_ROW) {
    std::string column = text_in(info.get(), kNameColumn);
    std::erase(rowid_names, lower(column));
    if (sqlite3_column_int(info.get(), kHiddenColumn) == kComputed) continue;
    values.push_back(sql_name(column));
    columns_.push_back(std::move(column));
  }
  const std::string list = join(values, ", ");
  if (!rowid_names.empty()) {
    rows_ = image.prepare(fmt::format("SELECT {0}, {2} FROM {1} NOT INDEXED WHERE {2} >= ?", list,
                                      table, rowid_names.front()));
  }
  has_rowid_ = rows_ != nullptr;
  if (!has_rowid_) rows_ = image.prepare(fmt::format("SELECT {} FROM {} NOT INDEXED", list, table));
  if (!rows_) error_ = image.error();
}

/// Steps to the first row from there on.
int SqliteTable::start_from(int64_t rowid) {
  sqlite3_reset(rows_.get());
  image_.forget_pages();
  if (has_rowid_) sqlite3_bind_int64(rows_.get(), 1, rowid);
  return sqlite3_step(rows_.get());
}

/// A search by rowid goes around a damaged page. This finds the nearest one that does.
std::optional<int64_t> SqliteTable::readable_after(int64_t rowid) {
  const auto ahead = [rowid](uint64_t gap) {
    return static_cast<int64_t>(static_cast<uint64_t>(rowid) + gap);
  };
  const auto is_readable = [&](uint64_t gap) {
    const int status = start_from(ahead(gap));
    return status == SQLITE_ROW || status == SQLITE_DONE;
  };
  const uint64_t widest = uint64_t{INT64_MAX} - static_cast<uint64_t>(rowid);
  uint64_t bad = 0;
  uint64_t good = 1;
  for (; good <= widest && !is_readable(good); good *= 2) {
    if (good > widest / 2) return std::nullopt;
    bad = good;
  }
  if (good > widest) return std::nullopt;
  while (good - bad > 1) {
    const uint64_t middle = bad + (good - bad) / 2;
    if (is_readable(middle)) {
      good = middle;
    } else {
      bad = middle;
    }
  }
  return ahead(good);
}

std::vector<std::string> SqliteTable::scan(const std::function<void(const Row&)>& visit) {
  // Each fault costs a search, and a line of its own.
  constexpr size_t kMostFaults = 16;
  if (!rows_) return {error_};
  std::vector<std::string> faults;
  std::vector<Cell> cells(columns_.size());
  std::optional<int64_t> last;
  const auto add_fault = [&](std::string_view cause) {
    const std::string place = last ? fmt::format("after row {}", *last) : "at its start";
    faults.push_back(fmt::format("rows cannot be read {}: {}", place, cause));
  };
  int status = start_from(INT64_MIN);
  for (uint64_t count = 0; status != SQLITE_DONE;) {
    if (status != SQLITE_ROW) {
      add_fault(image_.error());
      if (!has_rowid_ || faults.size() == kMostFaults) break;
      const std::optional<int64_t> next = readable_after(last.value_or(0));
      if (!next) break;
      status = start_from(*next);
      continue;
    }
    ++count;
    const int64_t number = has_rowid_
                               ? sqlite3_column_int64(rows_.get(), static_cast<int>(cells.size()))
                               : static_cast<int64_t>(count);
    // Pages that point to one another twice would give rows almost without end.
    if ((last && number <= *last) || count > image_.size()) {
      add_fault("its pages are out of order");
      break;
    }
    for (size_t i = 0; i < cells.size(); ++i) cells[i] = cell_in(rows_.get(), static_cast<int>(i));
    visit({number, cells});
    last = number;
    status = sqlite3_step(rows_.get());
  }
  return faults;
}

}  // namespace pbdump
