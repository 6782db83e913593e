#pragma once

#include <sqlite3.h>

#include <memory>
#include <optional>
#include <string>

#include "pbdump/base/limits.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

constexpr Bytes kSqliteMagic{"SQLite format 3\0", 16};

/// A database and its write-ahead log as bytes in memory. SQLite sees them through a file system
/// of our own that has no way to write, so it cannot touch the input or make files beside it.
class SqliteImage {
 public:
  struct Finalize {
    void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
  };
  using Statement = std::unique_ptr<sqlite3_stmt, Finalize>;

  /// What the file system serves.
  struct Files {
    Bytes database;
    Bytes log;
    /// The size that the header states, so that a cut-off file opens and fails only where it lacks.
    uint64_t stated_size = 0;
    /// Of the last read from the database.
    uint64_t last_offset = 0;
  };

  /// Both must outlive it.
  SqliteImage(Bytes database, Bytes log, const Limits& limits);
  SqliteImage(const SqliteImage&) = delete;
  SqliteImage& operator=(const SqliteImage&) = delete;
  ~SqliteImage();

  /// Null on an error.
  Statement prepare(const std::string& sql);
  /// The cause of the last error, with its offset.
  std::string error() const;
  /// Empties the cache, so that a damaged page is the last one read when it is met.
  void forget_pages() { sqlite3_db_release_memory(connection_); }

  uint64_t size() const { return files_.database.size() + files_.log.size(); }
  /// Whether pages are missing at the end, which only the log could make up for.
  bool is_cut_off() const { return files_.log.empty() && files_.stated_size > size(); }

 private:
  void distrust();

  Files files_;
  Limits limits_;
  std::string file_system_name_;
  sqlite3_vfs file_system_{};
  sqlite3* connection_ = nullptr;
};

}  // namespace pbdump
