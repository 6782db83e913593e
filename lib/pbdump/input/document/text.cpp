#include <algorithm>

#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/document/text_probe.h"
#include "pbdump/input/messages.h"

namespace pbdump {
namespace {

class TextReader {
 public:
  explicit TextReader(Context& context) : context_(context) {}

  void read(Source& text) {
    PayloadFinder finder(
        text, context_, [this](const FoundPayload& found) { show(found); },
        [this](const Diagnostic& fault) { context_.receiver().diagnostic(fault); });
    while (finder.step()) {
    }
    finder.vote().finish();
    const std::string_view kind = finder.is_json() ? "JSON" : "text";
    if (count_ == 0) {
      context_.describe(std::string(kind));
      context_.receiver().report(Severity::Error, "no protobuf messages found in it");
      return;
    }
    context_.describe(std::string(kind) + " with " + count_of(count_, "payload") + " in " +
                      join(spellings_, " or ") + inner_layers());
    finder.vote().report_passed_over();
  }

 private:
  void show(const FoundPayload& found) {
    const Payload& payload = found.payload;
    ++count_;
    const bool is_known = std::count(spellings_.begin(), spellings_.end(), payload.spelling) != 0;
    if (!is_known && (!payload.bytes.empty() || spellings_.empty()))
      spellings_.emplace_back(payload.spelling);
    const Origin origin{.place = place_of(found), .series = found.series};
    if (payload.state == Payload::State::Whole && !payload.is_wrapped) {
      context_.receiver().message({payload.bytes, {}, origin});
    } else if (!payload.bytes.empty()) {
      context_.read(payload.bytes, {origin, payload.wrappings});
    }
    if (!payload.fault.empty())
      context_.receiver().diagnostic({Severity::Error, payload.fault, origin});
  }

  /// With --lines the text is one line, whose true number is added further on.
  std::string_view place_of(const FoundPayload& found) const {
    constexpr std::string_view kOnlyLine = "line 1, ";
    const bool is_numbered = context_.options().lines && found.place.starts_with(kOnlyLine);
    return std::string_view(found.place).substr(is_numbered ? kOnlyLine.size() : 0);
  }

  std::string inner_layers() const {
    const std::string layers = context_.layers_of_parts();
    return layers.empty() ? "" : ", " + layers;
  }

  Context& context_;
  size_t count_ = 0;
  std::vector<std::string> spellings_;
};

void read_text(Source& input, Context& context) {
  Utf8Text text(input, Utf8Text::Use::Consume);
  TextReader(context).read(*text);
  if (&*text != &input && !text->error().empty()) context.receiver().diagnostic(fault_of(*text));
}

}  // namespace

extern constexpr Format kTextFormat{
    .name = "text",
    .kind = FormatKind::Document,
    .summary = "Logs, JSON, JSON Lines, CSV, rows and URLs with payloads; a message to a line",
    .glance = glance_at_text,
    .read = read_text,
};

}  // namespace pbdump
