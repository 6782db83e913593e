#include "pbdump/input/container/leveldb/store.h"

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/input/causes.h"

namespace pbdump {
namespace leveldb {
namespace {

/// Programs keep their tables apart by a prefix: "user:", or one byte.
Bytes table_of(Bytes key) {
  constexpr size_t kLongestPrefix = 32;
  if (key.empty() || !is_letter(key[0])) return key.substr(0, 1);
  const auto size = static_cast<size_t>(std::ranges::find_if_not(key, is_letter) - key.begin());
  return size < std::min(key.size(), kLongestPrefix) ? key.substr(0, size) : Bytes();
}

/// A table is known only by its end, and a log by a checksum, so a live stream is not asked.
Fit glance_at_store(Source& input, Context& context) {
  if (!context.path().empty()) input.peek(kDetectionWindow + 1);
  return {input.ended() && (starts_log(input) || ends_as_table(input.peek(0))) ? kCertain : kNoFit};
}

Fit probe_store(Source& input, Context& context) {
  if (!breaks_as_message(input)) return {};
  if (starts_log(input)) return {kCertain};
  input.peek(kDetectionWindow + 1);
  return glance_at_store(input, context);
}

void read_store(Source& input, Context& context) {
  const bool is_log = starts_log(input);
  const std::optional<Bytes> file = is_log ? Bytes() : context.whole();
  if (!file) return;
  const bool is_table = ends_as_table(*file);
  Contents contents(context, is_table ? "a LevelDB table" : "a LevelDB log", "value");
  if (is_table) {
    read_table(*file, contents, context);
  } else {
    read_log(input, contents, context.limits());
  }
  contents.flush();
}

}  // namespace

void offer_value(Bytes key, Bytes value, Contents& contents) {
  constexpr size_t kLongestShown = 256;
  const std::string place =
      "key " + quote(key.substr(0, kLongestShown)) + (key.size() > kLongestShown ? "..." : "");
  const std::string series = "keys " + quote(std::string(table_of(key)) + '*');
  contents.offer_any(value, {.place = place, .series = series});
}

}  // namespace leveldb

extern constexpr Format kLevelDbFormat{
    .name = "leveldb",
    .kind = FormatKind::Container,
    .summary = "A log or a table of LevelDB or RocksDB: values that hold messages",
    .glance = leveldb::glance_at_store,
    .probe = leveldb::probe_store,
    .read = leveldb::read_store,
};

}  // namespace pbdump
