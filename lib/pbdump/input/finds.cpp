#include <fmt/core.h>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/scanner.h"
#include "pbdump/input/search.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump::scan {
namespace {

/// How many leading bytes are shown as the fields of a broken message.
size_t size_shown(Bytes bytes) {
  const wire::Scan scanned = wire::scan(bytes);
  const bool is_cut_off = scanned.error.needs_more_bytes();
  if (is_cut_off && bits_saved_by_start(bytes) >= kClearEvidence) return bytes.size();
  return bits_saved_by_start(bytes.substr(0, scanned.whole)) >= kClearEvidence ? scanned.whole : 0;
}

/// The bytes of a short text that is all one spelling.
std::optional<std::string> spelled_whole(Source& input, const InputOptions& options,
                                         Receiver& receiver) {
  if (!is_text(input.first(1))) return std::nullopt;
  Source text(input.first_or_pause(kDetectionWindow, 1));
  if (!input.ended() || text.peek(0).size() < input.peek(0).size()) return std::nullopt;
  LoneContext context(text, options);
  Search search(text, [&](const Format& format) {
    return format.kind == FormatKind::Spelling ? &context.of(format) : nullptr;
  });
  if (!search.ask(Stage::Text)) return std::nullopt;
  Fit fit = search.result();
  Context& chosen = context.of(*fit.format);
  chosen.memo() = std::move(fit.memo);
  const Opened opened = fit.format->open(text, chosen);
  std::string bytes(opened.content->peek(SIZE_MAX));
  if (bytes.empty() || !opened.content->error().empty()) return std::nullopt;
  receiver.report(Severity::Layers,
                  opened.layer.text.empty() ? fit.format->name : opened.layer.text);
  return bytes;
}

}  // namespace

Record record_of(const Find& find, const Origin& around, std::string& texts) {
  texts.assign(around.place)
      .append(around.place.empty() || find.place.empty() ? "" : ", ")
      .append(find.place);
  const size_t place_size = texts.size();
  texts.append(around.place).append(fmt::format("run {}", find.run));
  Record record{find.bytes, {}, {around.call}};
  record.origin.place = Bytes(texts).substr(0, place_size);
  record.origin.series = Bytes(texts).substr(place_size);
  record.frame.type = Framing::Found;
  record.frame.offset = find.offset;
  return record;
}

void read_finds(Source& input, const InputOptions& options, Receiver& receiver) {
  const std::optional<std::string> spelled = spelled_whole(input, options, receiver);
  Source content(spelled ? Bytes(*spelled) : Bytes());
  std::string texts;
  find_messages(
      spelled ? content : input, options.limits,
      [&](const Find& find) { receiver.message(record_of(find, {}, texts)); },
      [&](const Diagnostic& said) { receiver.diagnostic(said); });
}

bool is_worth_carving(Bytes broken) {
  const Bytes start = broken.substr(0, kDetectionWindow);
  return size_shown(start) == 0 && bits_saved_by_start(start) < kClearEvidence &&
         hidden_damage(start).empty();
}

std::string carve(Source& input, const Limits& limits, Receiver& receiver) {
  const uint64_t start = input.position();
  uint64_t shown = 0, doubtful = 0, size = 0, unpacked = 0;
  std::string texts;
  const auto on_find = [&](const Find& find) {
    ++(find.is_sure ? shown : doubtful);
    if (!find.is_sure) return;
    (find.place.empty() ? size : unpacked) += find.bytes.size();
    receiver.message(record_of(find, {}, texts));
  };
  const Totals totals = find_messages(input, limits, on_find, [&](const Diagnostic& said) {
    if (shown > 0) receiver.diagnostic(said);
  });
  if (shown == 0) return {};
  const uint64_t total = input.position() - start;
  std::string text = fmt::format("carved {}: ", count_of(shown, "message"));
  if (size > 0)
    text += fmt::format("{} of {} ({}%){}", size, count_of(total, "byte"), 100 * size / total,
                        unpacked > 0 ? ", and " : "");
  if (unpacked > 0)
    text += fmt::format("{} of the {} in compressed streams", unpacked,
                        count_of(totals.inflated, "byte"));
  if (doubtful > 0)
    text += fmt::format("; `pbdump scan` sees {} more that may be chance", doubtful);
  return text;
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
