#include "pbdump/input/search.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// A reading that is no more than 16 times less likely is worth a mention.
constexpr int kCloseBits = 4;

std::string name_with_setting(const Format& format) {
  const auto say = [&](std::string_view noun, Setting setting) {
    return fmt::format("{} ({} {})", noun, name_of(setting), format.name);
  };
  switch (format.kind) {
    case FormatKind::Spelling: return say(format.name, Setting::Spelling);
    case FormatKind::Compression:
      return say(std::string(format.name) + " data", Setting::Compression);
    case FormatKind::Framing: return say("a stream", Setting::Framing);
    default: return say(format.name, Setting::Format);
  }
}

}  // namespace

bool Search::ask_each(std::initializer_list<FormatKind> kinds, Question question) {
  for (const FormatKind kind : kinds) {
    for (const Format* const format : formats_of(kind)) {
      Context* const context = context_of_(*format);
      const bool is_glance = question == Question::Glance;
      if (context == nullptr || (!is_glance && format->probe == nullptr)) continue;
      Fit fit = is_glance ? glance_at(*format, input_, *context) : format->probe(input_, *context);
      if (fit.bits < 0) continue;
      if (fit.format == nullptr) fit.format = format;
      if (fit.bits > best_.bits) std::swap(fit, best_);
      if (fit.bits > second_.bits && fit.format != best_.format) second_ = std::move(fit);
      if (best_.bits >= kCertain) return true;
    }
  }
  return false;
}

bool Search::beats_bare_message(Stage stage) {
  if (best_.bits <= 0) return false;
  // A live text must not be waited for, so its probes weigh this rival themselves.
  if (stage == Stage::Text) return true;
  return best_.bits > bits_before_fault(input_.first(kDetectionWindow));
}

bool Search::ask(Stage stage) {
  using enum FormatKind;
  switch (stage) {
    case Stage::Signatures:
      has_winner_ =
          ask_each({Container, Capture, Compression, Spelling, Document}, Question::Glance);
      break;
    case Stage::Text:
      has_winner_ = ask_each({Spelling}, Question::Probe) || beats_bare_message(stage);
      break;
    case Stage::Records: has_winner_ = ask_each({Framing}, Question::Glance); break;
    case Stage::Headerless:
      has_winner_ = ask_each({Compression, Container, Document}, Question::Probe) ||
                    (breaks_as_message(input_) && ask_each({Capture}, Question::Probe));
      break;
    case Stage::Damaged:
      if (has_plain_cause(input_.first(kDetectionWindow))) break;
      has_winner_ = ask_each({Framing}, Question::Probe) || beats_bare_message(stage);
      break;
  }
  return has_winner_;
}

Fit Search::result() {
  if (!has_winner_) {
    const bool has_rival = best_.format != nullptr && !breaks_as_message(input_);
    return {.rival = has_rival ? name_with_setting(*best_.format) : ""};
  }
  if (best_.rival.empty() && second_.bits > 0 && second_.bits + kCloseBits >= best_.bits)
    best_.rival = name_with_setting(*second_.format);
  return std::move(best_);
}

}  // namespace pbdump
