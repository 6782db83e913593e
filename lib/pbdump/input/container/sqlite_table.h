#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pbdump/input/container/sqlite_image.h"

namespace pbdump {

/// Steps through the blobs and texts of one table, and past its damaged pages where it can.
class SqliteTable {
 public:
  struct Cell {
    Bytes bytes;  ///< Empty for a number or NULL.
    bool is_text = false;
    bool is_there = false;  ///< It is a blob or a text, if only an empty one.
  };
  struct Row {
    /// The rowid, or else the count from 1 in the order of the primary key.
    int64_t number = 0;
    /// One for each of columns().
    std::span<const Cell> cells;
  };

  SqliteTable(SqliteImage& image, std::string_view name);

  /// Those that are stored. One that is computed on reading would run the input's own SQL.
  const std::vector<std::string>& columns() const { return columns_; }

  /// Visits the rows, and returns the faults that it met.
  std::vector<std::string> scan(const std::function<void(const Row&)>& visit);

 private:
  int start_from(int64_t rowid);
  std::optional<int64_t> readable_after(int64_t rowid);

  SqliteImage& image_;
  std::vector<std::string> columns_;
  SqliteImage::Statement rows_;
  bool has_rowid_ = false;
  std::string error_;
};

/// The names of the ordinary tables, without views, virtual tables and SQLite's own. A fault that
/// ends the list is put in `error`.
std::vector<std::string> list_tables(SqliteImage& image, std::string& error);

}  // namespace pbdump
