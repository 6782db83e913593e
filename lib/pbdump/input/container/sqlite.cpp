#include <fmt/core.h>

#include <system_error>

#include "pbdump/base/file.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/container/sqlite_log.h"
#include "pbdump/input/container/sqlite_table.h"
#include "pbdump/input/document/payload_finder.h"

namespace pbdump {
namespace {

void read_table(SqliteImage& image, const std::string& name, Contents& contents) {
  SqliteTable table(image, name);
  std::vector<std::string> columns;
  for (const std::string& column : table.columns())
    columns.push_back(fmt::format("{}.{}", name, column));
  std::string place;
  const auto faults = table.scan([&](const SqliteTable::Row& row) {
    for (size_t i = 0; i < columns.size(); ++i) {
      const SqliteTable::Cell& cell = row.cells[i];
      if (cell.bytes.empty()) {
        if (cell.is_there) contents.offer_empty(columns[i]);
        continue;
      }
      place.assign(columns[i]).append(", row ").append(std::to_string(row.number));
      const Origin origin{.place = place, .series = columns[i]};
      if (cell.is_text && is_text_to_search(cell.bytes)) {
        contents.search(cell.bytes, origin);
      } else {
        contents.offer(
            columns[i],
            {.bytes = cell.bytes, .as_input = {FormatKind::Compression, FormatKind::Container}},
            origin);
      }
    }
  });
  for (const std::string& fault : faults) contents.fail(fault, name);
}

/// Up to `most` bytes of a file that need not exist. They are copied, since a writer may shorten
/// it.
std::string read_side_file(const std::string& path, size_t most, Contents& contents) {
  if (!facts_of(path).is_regular) return {};
  try {
    return std::string(FileSource(path).first(most));
  } catch (const std::system_error& error) {
    contents.fail(error.what());
    return {};
  }
}

/// The write-ahead log of the database, and a word on whatever else its own bytes do not show.
std::string read_log(Bytes database, const std::string& path, Contents& contents,
                     Context& context) {
  constexpr size_t kReadVersionAt = 19;
  constexpr char kUsesLog = 2;
  constexpr Bytes kHotJournal = "\xd9\xd5\x05\xf9\x20\xa1\x63\xd7";
  if (path.empty()) {
    const bool uses_log = database.size() > kReadVersionAt && database[kReadVersionAt] == kUsesLog;
    if (uses_log && !context.is_nested()) {
      context.receiver().report(
          Severity::Note, "any rows still in its -wal file are seen only if it is given by name");
    }
    return {};
  }
  if (read_side_file(path + "-journal", kHotJournal.size(), contents) == kHotJournal) {
    context.receiver().report(Severity::Warning,
                              "its -journal file shows a write that has not finished, so some rows "
                              "may not be committed");
  }
  std::string log = read_side_file(path + "-wal", context.limits().max_size + 1, contents);
  if (log.size() > context.limits().max_size) {
    contents.fail("the newest rows are left out: its -wal file is " +
                  context.limits().over_max_size());
  } else if (const std::string damage = mend_write_ahead_log(log); !damage.empty()) {
    contents.fail("in its -wal file, " + damage);
  }
  return log;
}

void read_sqlite(Source& input, Context& context) {
  if (!confirm_format(input, context)) return;
  Contents contents(context, "an SQLite database", "blob");
  // SQLite keeps its other files beside the one that a link leads to.
  const std::string path = resolve_links(context.path());
  const auto changed_at = facts_of(path).changed_at;
  const std::optional<Bytes> database = context.whole();
  if (!database) return;
  const std::string log = read_log(*database, path, contents, context);
  SqliteImage image(*database, log, context.limits());

  std::string error;
  for (const std::string& name : list_tables(image, error)) read_table(image, name, contents);
  if (!error.empty()) contents.fail("its tables cannot be listed: " + error);
  if (image.is_cut_off())
    contents.fail(fmt::format("the database is cut off at offset {}", database->size()));
  // No lock is taken, since that needs a -shm file.
  if (facts_of(path).changed_at != changed_at)
    contents.fail("the database was written to while it was read, so rows may be wrong or missing");
  contents.flush();
}

}  // namespace

extern constexpr Format kSqliteFormat{
    .name = "sqlite",
    .kind = FormatKind::Container,
    .summary = "An SQLite database, with its write-ahead log: blobs that hold messages",
    .signature = starts_with_magic<kSqliteMagic>,
    .read = read_sqlite,
};

}  // namespace pbdump
