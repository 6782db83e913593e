#pragma once

#include <algorithm>
#include <vector>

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

inline std::string packed_as(std::string_view compression, Bytes content) {
  return find_compression(compression)->write(content, {});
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
