#include <fmt/core.h>

#include <map>
#include <set>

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
    if (count_ == 0) {
      context_.describe(std::string(kind));
      context_.receiver().report(Severity::Error, "no protobuf messages found in it");
      return;
    }
    std::string layers = join(layers_, " or ");
    if (const std::string inner = context_.layers_of_parts(); !inner.empty())
      layers += (layers.empty() ? "" : " or ") + inner;
    context_.describe(fmt::format("{} with {} in {}{}{}", kind, count_of(count_, "payload"),
                                  join(spellings_, " or "), layers.empty() ? "" : ", ", layers));
    report_passed_over();
  }

 private:
  /// The values of one key or column that were not shown.
  struct PassedOver {
    size_t count = 0;
    std::string first_place;
    bool is_of_dumps = false;
  };

  void count(const TokenFacts& token, const SeriesQueue::Result& result) {
    // Shorter junk among messages is NULL, N/A or the like.
    constexpr size_t kShortestWorthAWord = 12;
    constexpr size_t kMostSeriesKept = 4096;
    const Origin& origin = result.payload.origin;
    if (result.fate == Fate::Stranger || result.fate == Fate::Skipped) {
      if (token.size < kShortestWorthAWord || token.label == TokenLabel::Kind::Word ||
          origin.series.empty() || passed_over_.size() >= kMostSeriesKept)
        return;
      PassedOver& passed = passed_over_[std::string(origin.series)];
      passed.is_of_dumps = token.form == TextToken::Form::Dump;
      if (passed.count++ == 0) passed.first_place = origin.place;
      return;
    }
    ++count_;
    if (shown_.size() < kMostSeriesKept && !shown_.contains(origin.series))
      shown_.emplace(origin.series);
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

  /// Warns of values that were not shown, though their key or column has messages.
  void report_passed_over() {
    for (const auto& [series, passed] : passed_over_) {
      if (!passed.is_of_dumps && !shown_.contains(series)) continue;
      const std::string more =
          passed.count > 1 ? fmt::format(", nor are {} more", passed.count - 1) : "";
      const std::string text =
          passed.is_of_dumps
              ? "this dump is not a message" + more
              : fmt::format("this is not a message{}, though other values of {} are", more, series);
      context_.receiver().diagnostic({Severity::Warning, text, {.place = passed.first_place}});
    }
  }

  Context& context_;
  size_t count_ = 0;
  std::vector<std::string> spellings_;
  std::vector<std::string> layers_;
  std::set<std::string, std::less<>> shown_;
  std::map<std::string, PassedOver> passed_over_;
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
