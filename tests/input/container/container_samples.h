#pragma once

#include <fmt/core.h>
#include <sqlite3.h>

#include <algorithm>
#include <vector>

#include "pbdump/base/file.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/registry.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

/// What the tests of containers build their files from.
namespace pbdump::test {

/// A message that leaves no doubt, and differs with `id`.
inline std::string note_number(uint64_t id) {
  wire::Writer writer;
  writer.add_uint(1, id).add_bytes(2, "a note on the kitchen table").add_bytes(3, kAbc);
  return writer.take();
}

inline std::string little(uint64_t value, size_t size) {
  std::string bytes;
  for (; bytes.size() < size; value >>= 8) bytes += static_cast<char>(value);
  return bytes;
}

inline std::string big(uint64_t value, size_t size) {
  std::string bytes;
  append_big_endian(bytes, value, size);
  return bytes;
}

/// A database in the scratch directory, with its writer still connected.
class Database {
 public:
  explicit Database(const std::string& name) : path_(scratch(name)) {
    sqlite3_open(path_.c_str(), &connection_);
    sqlite3_create_collation(connection_, "ours", SQLITE_UTF8, nullptr,
                             [](void*, int a, const void*, int b, const void*) { return a - b; });
    execute("PRAGMA page_size = 512; PRAGMA synchronous = OFF");
  }
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database() { sqlite3_close(connection_); }

  void execute(const std::string& sql) {
    sqlite3_exec(connection_, sql.c_str(), nullptr, nullptr, nullptr);
    REQUIRE(std::string(sqlite3_errmsg(connection_)) == "not an error");
  }
  void insert(const std::string& table, Bytes blob) {
    execute(fmt::format("INSERT INTO {} VALUES ({})", table, literal(blob)));
  }
  std::string bytes() const { return read_file(path_); }

  static std::string literal(Bytes blob) {
    std::string text = "x'";
    for (const char c : blob) text += fmt::format("{:02x}", static_cast<uint8_t>(c));
    return text + "'";
  }

 private:
  std::string path_;
  sqlite3* connection_ = nullptr;
};

enum class ZipForm : uint8_t { Stored, Deflated, Streamed, Zip64 };
using Files = std::vector<std::pair<std::string, std::string>>;

inline std::string zip_of(const Files& files, ZipForm form = ZipForm::Deflated,
                          size_t listings = 1) {
  const bool is_wide = form == ZipForm::Zip64;
  const bool is_streamed = form == ZipForm::Streamed;
  std::string members, directory;
  for (const auto& [name, content] : files) {
    const std::string data = form == ZipForm::Stored ? content : written_as("deflate", content);
    const std::string start = little(20, 2) + little(is_streamed ? 8 : 0, 2) +
                              little(form == ZipForm::Stored ? 0 : 8, 2) + little(0, 4);
    std::string sums = little(crc32_of(content), 4);
    sums += is_wide ? little(UINT64_MAX, 8) : little(data.size(), 4) + little(content.size(), 4);
    std::string extra;
    if (is_wide)
      extra = little(1, 2) + little(16, 2) + little(content.size(), 8) + little(data.size(), 8);
    const std::string lengths = little(name.size(), 2) + little(extra.size(), 2);
    for (size_t i = 0; i < listings; ++i) {
      directory.append("PK\1\2" + little(20, 2)).append(start).append(sums).append(lengths);
      directory.append(little(0, 10) + little(members.size(), 4)).append(name).append(extra);
    }
    members.append("PK\3\4").append(start).append(is_streamed ? little(0, 12) : sums);
    members.append(lengths).append(name).append(extra).append(data);
    if (is_streamed) members += "PK\7\x08" + sums;
  }
  const size_t count = files.size() * listings;
  if (!is_wide) {
    return members + directory + "PK\5\6" + little(0, 4) + little(count, 2) + little(count, 2) +
           little(directory.size(), 4) + little(members.size(), 4) + little(0, 2);
  }
  return members + directory + "PK\6\6" + little(44, 8) + little(0, 12) + little(count, 8) +
         little(count, 8) + little(directory.size(), 8) + little(members.size(), 8) + "PK\6\7" +
         little(0, 4) + little(members.size() + directory.size(), 8) + little(1, 4) + "PK\5\6" +
         std::string(16, '\xff') + little(0, 2);
}

/// A Collector that also keeps series, types and schemas.
struct Unpacked : Collector {
  explicit Unpacked(Bytes file, const InputOptions& options = {}) {
    Source source(file);
    read_messages(source, options, *this);
  }
  void message(const Record& record) override {
    Collector::message(record);
    series.emplace_back(record.origin.series);
    types.emplace_back(record.origin.type);
  }
  void descriptors(Bytes set) override { schemas.emplace_back(set); }

  Strings series, types, schemas;
};

/// Changes each byte in turn, and reads the result as `format`. Where checksums cover the
/// messages, a reading with no error must show none but the true ones.
enum class Checksums : uint8_t { None, CoverMessages };
inline void damage_each_byte(const std::string& file, std::string_view format, Checksums checksums,
                             size_t step = 1) {
  InputOptions options;
  options.name(*find_format(format));
  const Strings truth = Unpacked(file, options).messages;
  REQUIRE(!truth.empty());
  for (size_t at = 0; at < file.size(); at += step) {
    CAPTURE(at);
    std::string damaged = file;
    damaged[at] = static_cast<char>(damaged[at] ^ (at % 2 == 0 ? 0x01 : 0xff));
    const Unpacked got(damaged, options);
    if (got.errors > 0) continue;
    CHECK(!got.messages.empty());
    if (checksums == Checksums::None) continue;
    for (const std::string& message : got.messages)
      CHECK(std::find(truth.begin(), truth.end(), message) != truth.end());
    CHECK((got.messages == truth || got.said("skipped")));
  }
}

/// Cuts the file at each offset. Only the sizes in `whole` may pass for an intact file.
inline void cut_at_each_byte(const std::string& file, std::string_view format,
                             const std::vector<size_t>& whole = {}, size_t step = 1) {
  InputOptions options;
  options.name(*find_format(format));
  const Strings truth = Unpacked(file, options).messages;
  for (size_t size = 0; size < file.size(); size += step) {
    CAPTURE(size);
    const Unpacked got(Bytes(file).substr(0, size), options);
    CHECK((got.errors == 0) == (std::find(whole.begin(), whole.end(), size) != whole.end()));
    REQUIRE(got.messages.size() <= truth.size());
    for (size_t i = 0; i < got.messages.size(); ++i) CHECK(truth[i].starts_with(got.messages[i]));
  }
}

}  // namespace pbdump::test
