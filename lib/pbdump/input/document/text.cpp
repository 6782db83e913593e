#include <fmt/core.h>

#include "pbdump/input/document/payload_finder.h"

namespace pbdump {
namespace {

class TextReader {
 public:
  explicit TextReader(Context& context) : context_(context) {}

  void read(Source& text) {
    SeriesQueue queue(context_, &context_.receiver());
    const Source::PauseWatch watch(text, [&] { queue.hurry(); });
    PayloadFinder finder(text, context_, queue,
                         [this](const TokenFacts& token, const SeriesQueue::Result& result) {
                           count(token, result);
                         });
    while (finder.step()) {
    }
    queue.flush();

    const std::string_view kind = finder.is_json() ? "JSON" : "text";
    if (count_ == 0) return context_.describe(std::string(kind));
    std::string layers = join(layers_, " or ");
    if (const std::string inner = context_.layers_of_parts(); !inner.empty())
      layers += (layers.empty() ? "" : " or ") + inner;
    context_.describe(fmt::format("{} with {} in {}{}{}", kind, count_of(count_, "payload"),
                                  join(spellings_, " or "), layers.empty() ? "" : ", ", layers));
  }

 private:
  void count(const TokenFacts& token, const SeriesQueue::Result& result) {
    if (result.fate == Fate::Stranger || result.fate == Fate::Skipped) return;
    ++count_;
    add_name(spellings_, token.spelling);
    std::string layers;
    for (const Wrapping& step : result.chain) {
      if (&step == result.chain.data() && token.spelling.empty()) {
        add_name(spellings_, step.format->name);
      } else if (step.format != nullptr) {
        layers.append(layers.empty() ? "" : ", ").append(step.format->name);
      }
    }
    add_name(layers_, layers);
  }

  Context& context_;
  size_t count_ = 0;
  std::vector<std::string> spellings_;
  std::vector<std::string> layers_;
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
    .probe = probe_text_with_controls,
    .read = read_text,
};

}  // namespace pbdump
