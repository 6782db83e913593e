#include <fmt/core.h>
#include <sys/stat.h>

#include <cstdlib>
#include <system_error>

#include "pbdump/base/file.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/container/sqlite_table.h"
#include "pbdump/input/container/verdict.h"

namespace pbdump {
namespace {

constexpr Kinds kKindsInBlob{FormatKind::Compression, FormatKind::Framing, FormatKind::Container};

/// The blobs of a column vote on whether it is one of messages.
class ColumnVote {
 public:
  void add(const Verdict& verdict) {
    // One long message should not outvote many blobs that merely parse.
    constexpr int kMostBitsOfOne = 32;
    ++blobs_;
    if (verdict.kind == Verdict::Kind::Other) ++binary_others_;
    if (verdict.kind != Verdict::Kind::Messages) return;
    ++messages_;
    bits_ += std::min(verdict.bits, kMostBitsOfOne);
  }

  bool has_messages() const { return messages_ > 0 && bits_ >= kClearEvidence; }

  bool admits(const Verdict& verdict) const {
    if (verdict.convinces(binary_others_)) return true;
    // Even `08 01` saves more than this, and numbers or flags that happen to parse save less.
    constexpr int64_t kLeastMeanBits = 4;
    if (bits_ < kClearEvidence || bits_ < kLeastMeanBits * static_cast<int64_t>(messages_))
      return false;
    if (verdict.kind == Verdict::Kind::Messages || verdict.kind == Verdict::Kind::Damaged)
      return 2 * messages_ >= blobs_;
    // Where nine in ten are messages, the rest are taken for damaged ones.
    return verdict.kind == Verdict::Kind::Other && 10 * messages_ >= 9 * blobs_;
  }

 private:
  uint64_t blobs_ = 0;
  uint64_t messages_ = 0;
  uint64_t binary_others_ = 0;
  int64_t bits_ = 0;
};

void read_table(SqliteImage& image, const std::string& name, Contents& contents, Context& context) {
  // These rows vote before any is shown, and later ones as they come.
  constexpr uint64_t kFirstVoters = 256;
  SqliteTable table(image, name);
  std::vector<ColumnVote> votes(table.columns().size());
  const auto kinds_in = [](const SqliteTable::Cell& cell) {
    return cell.is_text ? kWrappings : kKindsInBlob;
  };
  const auto judge = [&](const SqliteTable::Cell& cell) {
    const Verdict verdict =
        judge_part(cell.bytes.substr(0, kDetectionWindow), {.kinds = kinds_in(cell)}, context);
    // Most texts are what they seem, and say nothing of the blobs beside them.
    const bool is_clear =
        verdict.kind == Verdict::Kind::Messages && verdict.bits >= kStrongEvidence;
    return cell.is_text && !is_clear ? Verdict{Verdict::Kind::Text} : verdict;
  };
  const auto vote = [&](size_t column, const SqliteTable::Cell& cell, const Verdict& verdict) {
    if (!cell.is_text || verdict.kind != Verdict::Kind::Text) votes[column].add(verdict);
  };
  table.scan(kFirstVoters, [&](const SqliteTable::Row& row) {
    for (size_t i = 0; i < votes.size(); ++i) {
      if (!row.cells[i].bytes.empty()) vote(i, row.cells[i], judge(row.cells[i]));
    }
  });

  uint64_t rows = 0;
  const auto faults = table.scan(UINT64_MAX, [&](const SqliteTable::Row& row) {
    ++rows;
    for (size_t i = 0; i < votes.size(); ++i) {
      const SqliteTable::Cell& cell = row.cells[i];
      if (cell.bytes.empty() || (cell.is_text && !votes[i].has_messages())) continue;
      const Verdict verdict = judge(cell);
      if (rows > kFirstVoters) vote(i, cell, verdict);
      const std::string column = name + "." + table.columns()[i];
      const std::string place = fmt::format("{}, row {}", column, row.number);
      const Part part{.origin = {.place = place, .series = column}, .kinds = kinds_in(cell)};
      Source blob(cell.bytes);
      if (!votes[i].admits(verdict) || contents.read(blob, part) == 0) contents.skip(column);
    }
  });
  for (const std::string& fault : faults) contents.fail(fault, name);
}

/// SQLite keeps its other files beside the one that a link leads to.
std::string resolve_links(std::string_view path) {
  char* const resolved = realpath(std::string(path).c_str(), nullptr);
  std::string text = resolved == nullptr ? "" : resolved;
  std::free(resolved);
  return text;
}

/// Up to `most` bytes of a file that need not exist. They are copied, since a writer may shorten
/// it.
std::string read_side_file(const std::string& path, size_t most, Contents& contents) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return {};
  try {
    return std::string(FileSource(path).first(most));
  } catch (const std::system_error& error) {
    contents.fail(error.what());
    return {};
  }
}

std::pair<int64_t, int64_t> time_of_change(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return {status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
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
  if (log.size() > context.limits().max_size)
    contents.fail("the newest rows are left out: its -wal file is " +
                  context.limits().over_max_size());
  return log;
}

void read_sqlite(Source& input, Context& context) {
  if (!confirm_format(input, context)) return;
  Contents contents(context, "an SQLite database", "blob");
  const std::string path = resolve_links(context.path());
  const auto changed_at = time_of_change(path);
  const std::optional<Bytes> database = context.whole();
  if (!database) return;
  const std::string log = read_log(*database, path, contents, context);
  SqliteImage image(*database, log, context.limits());

  std::string error;
  for (const std::string& name : list_tables(image, error))
    read_table(image, name, contents, context);
  if (!error.empty()) contents.fail("its tables cannot be listed: " + error);
  if (image.is_cut_off())
    contents.fail(fmt::format("the database is cut off at offset {}", database->size()));
  // No lock is taken, since that needs a -shm file.
  if (time_of_change(path) != changed_at)
    contents.fail("the database was written to while it was read, so rows may be wrong or missing");
  contents.finish();
}

}  // namespace

extern constexpr Format kSqliteFormat{
    .name = "sqlite",
    .kind = FormatKind::Container,
    .summary = "An SQLite database, with its write-ahead log: blobs that hold messages",
    .glance = glance_at_magic<kSqliteMagic>,
    .read = read_sqlite,
};

}  // namespace pbdump
