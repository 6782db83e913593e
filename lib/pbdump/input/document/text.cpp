#include <fmt/core.h>

#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/watcher.h"

namespace pbdump {
namespace {

class TextReader {
 public:
  /// `start` is where the text starts in the input.
  TextReader(Context& context, uint64_t start)
      : context_(context), watcher_(context.options().watcher), start_(start) {}

  void read(Source& text) {
    SeriesQueue queue(context_, &context_.receiver());
    const Source::PauseWatch watch(text, [&] {
      if (watcher_ == nullptr) return queue.hurry();
      // A watcher needs the payloads in order.
      queue.flush();
      mark_done(text.position());
    });
    PayloadFinder finder(text, context_, queue,
                         [this](const TokenFacts& token, const SeriesQueue::Result& result) {
                           count(token, result);
                         });
    for (uint64_t marked = 0; finder.step();) {
      constexpr size_t kMarkEvery = 4096;
      if (watcher_ == nullptr || finder.position() < marked + kMarkEvery) continue;
      marked = finder.position();
      queue.then([this, marked](Receiver&) { mark_done(marked); });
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
  void mark_done(uint64_t position) {
    watcher_->site({start_ + position, 0, context_.ledger().messages()});
  }

  void mark(const TokenFacts& token, const SeriesQueue::Result& result) {
    Site site{start_ + token.offset,
              token.end - token.offset,
              context_.ledger().messages(),
              nullptr,
              result.chain,
              result.payload.bytes,
              token.twins,
              result.payload.origin.series,
              token.is_in_query};
    std::string bytes;
    if (std::string fault; token.spelling.empty()) {
      site.chain[0].format->read_word(result.payload.bytes, bytes, fault);
      site.token = bytes;
      site.chain = site.chain.subspan(1);
    }
    watcher_->site(site);
  }

  void count(const TokenFacts& token, const SeriesQueue::Result& result) {
    if (result.fate == Fate::Stranger || result.fate == Fate::Skipped) return;
    ++count_;
    if (watcher_ != nullptr) mark(token, result);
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
  Watcher* watcher_;
  uint64_t start_;
  size_t count_ = 0;
  std::vector<std::string> spellings_;
  std::vector<std::string> layers_;
};

void read_text(Source& input, Context& context) {
  Utf8Text text(input, Utf8Text::Use::Consume);
  TextReader(context, &*text == &input ? 0 : input.position()).read(*text);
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
