#include <fmt/core.h>

#include "pbdump/base/strings.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/scanner.h"

namespace pbdump::scan {
namespace {

/// How many leading bytes are shown as the fields of a broken message.
size_t size_shown(Bytes bytes) {
  const wire::Scan scanned = wire::scan(bytes);
  const bool is_cut_off = scanned.error.needs_more_bytes();
  if (is_cut_off && bits_saved_by_start(bytes) >= kClearEvidence) return bytes.size();
  return bits_saved_by_start(bytes.substr(0, scanned.whole)) >= kClearEvidence ? scanned.whole : 0;
}

}  // namespace

void read_finds(Source& input, const Limits& limits, Receiver& receiver) {
  const auto on_find = [&](const Find& find) {
    const std::string series = fmt::format("run {}", find.run);
    Record record{find.bytes, {}, {.place = find.place, .series = series}};
    record.frame.type = Framing::Found;
    record.frame.offset = find.offset;
    receiver.message(record);
  };
  find_messages(input, limits, on_find, [&](const Diagnostic& said) { receiver.diagnostic(said); });
}

std::string advice_on(Bytes unread) {
  const size_t shown = size_shown(unread);
  if (shown == unread.size()) return {};
  uint64_t count = 0;
  const auto on_find = [&](const Find& find) {
    if (find.offset >= shown || !find.place.empty()) ++count;
  };
  Source source(unread);
  find_messages(source, {.max_size = kDetectionWindow}, on_find, [](const Diagnostic&) {});
  if (count == 0) return {};
  return fmt::format("`pbdump scan` sees {} in {}", count_of(count, "message"),
                     unread.size() < kDetectionWindow ? "this input" : "the first megabyte");
}

}  // namespace pbdump::scan
