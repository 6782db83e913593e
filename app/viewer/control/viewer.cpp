#include "viewer/control/viewer.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"

namespace pbdump::viewer {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// How soon new messages show, and how often a finished input looks for a lost terminal.
constexpr auto kWhileReading = 40ms;
constexpr auto kWhenRead = 2000ms;
/// Work that is done sooner is not worth a word, and keys that were typed ahead do not stop it.
constexpr auto kShortWork = 250ms;
constexpr auto kBetweenChecks = 50ms;

}  // namespace

Viewer::Viewer(Catalog& catalog, DocumentOptions options, const Inputs& inputs, Terminal& terminal)
    : terminal_(terminal),
      catalog_(catalog),
      inputs_(inputs),
      document_(catalog, std::move(options), patience_),
      selection_(std::make_unique<Outline>(Subject{}, nullptr, patience_)) {}

void Viewer::run() {
  while (!is_done_) {
    take_arrivals();
    settle();
    if (!terminal_.has_input()) {
      // Looking for a key may have brought a new size instead.
      const Box size = Terminal::size();
      if (size.width != layout_.status.width || size.height != layout_.status.y + 1) continue;
      terminal_.show(draw());
    }
    const Input input = terminal_.read(summary_.is_complete ? kWhenRead : kWhileReading);
    if (input.key != key::kNothing) take(input);
  }
}

void Viewer::take_arrivals() {
  const Catalog::Summary before = std::exchange(summary_, catalog_.summary());
  if (before.entries == 0 && summary_.entries > 0) {
    open_entry(0);
  } else if (focus_ == Pane::List && entry_ + 1 == before.entries && !prompt_ &&
             summary_.entries > before.entries) {
    // Whoever waits at the end of a list that grows goes along with it.
    open_entry(summary_.entries - 1);
  }
  if (summary_.notes == before.notes) return;
  const std::vector<Note> notes = catalog_.notes();
  std::optional<Note> shown;
  for (size_t i = before.notes; i < summary_.notes; ++i) {
    const bool is_graver =
        notes[i].severity == Severity::Error && shown && shown->severity != Severity::Error;
    if (notes[i].severity != Severity::Layers && (!shown || is_graver)) shown = notes[i];
  }
  if (shown && message_.empty()) message_ = note_line(*shown);
}

void Viewer::take(const Input& input) {
  message_.clear();
  work_started_ = Clock::now();
  next_check_ = work_started_ + kShortWork;
  patience_.check = [this] { check_patience(); };
  try {
    dispatch(input);
  } catch (const Interrupted&) {
    say("stopped");
  } catch (const std::runtime_error& failure) {
    say(failure.what(), Style::Error);
  }
  patience_.check = nullptr;
}

void Viewer::dispatch(const Input& input) {
  const bool is_wheel = input.key == key::kWheelUp || input.key == key::kWheelDown;
  if (prompt_) {
    if (!is_wheel) answer(input.key);
  } else if (page_) {
    turn_page(input.key);
  } else if (input.key == key::kClick) {
    click(input.at);
  } else if (is_wheel) {
    if (const std::optional<Pane> pane = layout_.pane_at(input.at))
      move(*pane, Unit::Wheel, input.key == key::kWheelUp ? -1 : 1);
  } else {
    for (const Binding& binding : bindings()) {
      for (const Binding::Action& action : binding.actions) {
        if (action.keys.find(input.key) != std::u32string::npos) action.act(*this);
      }
    }
  }
}

void Viewer::answer(char32_t pressed) {
  const Prompt::State state = prompt_->take(pressed);
  if (state == Prompt::State::Open) return;
  const Prompt answered = std::move(*prompt_);
  prompt_.reset();
  if (state == Prompt::State::Accepted) answered.finish();
}

void Viewer::check_patience() {
  const Clock::time_point now = Clock::now();
  if (now < next_check_) return;
  next_check_ = now + kBetweenChecks;
  Terminal::show_progress(fmt::format("working, {} s; Esc stops", (now - work_started_) / 1s));
  if (terminal_.is_asked_to_stop()) throw Interrupted{};
}

void Viewer::say(const std::string& text, Style style) { message_ = {{style, printable(text)}}; }

void Viewer::ask(const std::string& label, std::string text, Prompt::Then then) {
  prompt_.emplace(Prompt::Answer::Text, printable(label) + ": ", std::move(text), std::move(then));
}

void Viewer::confirm(const std::string& question, std::function<void()> then) {
  prompt_.emplace(Prompt::Answer::YesOrNo, printable(question) + " (y/n) ", "",
                  [then = std::move(then)](const std::string&) { then(); });
}

Row Viewer::field() const {
  const std::optional<Row>& row = selection_.row();
  if (!row) throw Refusal("there is no field here");
  if (row->node.integrity() == Integrity::Broken) throw Refusal("these bytes are not a field");
  return *row;
}

void Viewer::quit() {
  const size_t unsaved = document_.count_unsaved();
  is_done_ = unsaved == 0;
  if (is_done_) return;
  confirm(fmt::format("The edits to {} are not saved. Quit?", count_of(unsaved, "message")),
          [this] { is_done_ = true; });
}

}  // namespace pbdump::viewer
