#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "viewer/control/viewer.h"

namespace pbdump::viewer {
namespace {

/// Errors give offsets in decimal, and the panes in hex with leading zeros. Both can be typed.
std::optional<size_t> parse_offset(std::string_view text) {
  if (text.starts_with("0x")) return parse_integer<size_t>(text.substr(2), 16);
  const bool is_decimal = !text.starts_with('0') && std::all_of(text.begin(), text.end(), is_digit);
  return parse_integer<size_t>(text, is_decimal ? 10 : 16);
}

}  // namespace

void Viewer::ask_for_query() {
  const Pane pane = focus_ == Pane::List ? Pane::List : Pane::Tree;
  ask(pane == Pane::List ? "Find in the list" : "Find", "", [this, pane](const std::string& text) {
    if (!text.empty()) query_.emplace(text, patience_);
    query_pane_ = pane;
    find_again(Way::Forward);
  });
}

void Viewer::find_again(Way way) {
  if (!query_) throw Refusal("/ starts a search");
  const Target target = query_pane_ == Pane::List ? entries_with(*query_, document_)
                                                  : fields_with(*query_, document_);
  if (go_to(target, way)) return;
  const std::string_view reach = summary_.is_complete ? "" : " in what is read so far";
  say(fmt::format("{} is not found{}", quote(query_->text()), reach), Style::Warning);
}

void Viewer::find_fault(Way way) {
  if (go_to(faults(document_), way)) return;
  const auto is_warning = [](const Note& note) { return note.severity == Severity::Warning; };
  if (summary_.errors > 0 || std::ranges::any_of(catalog_.notes(), is_warning)) {
    say("no field is at fault, but m shows other trouble");
  } else {
    say(summary_.is_complete ? "there is no fault" : "there is no fault in what is read so far");
  }
}

bool Viewer::go_to(const Target& target, Way way) {
  const std::optional<Hit> hit =
      search(document_, entry_, selection_.outline(), selection_.row(), target, way, patience_);
  if (!hit) return false;
  summary_.entries = std::max(summary_.entries, hit->entry + 1);
  if (hit->entry != entry_) open_entry(hit->entry);
  if (const std::optional<Row> row = selection_.outline().find(hit->place)) {
    selection_.select(*row);
    if (hit->offset != row->offset()) selection_.select_offset(hit->offset);
  }
  if (hit->has_wrapped)
    say(way == Way::Forward ? "went on from the start" : "went on from the end");
  return true;
}

void Viewer::ask_for_offset() {
  if (!selection_.row()) throw Refusal("there is no field here");
  ask("Offset (31, 0x1f or 001f)", "", [this](const std::string& text) {
    const std::optional<size_t> offset = parse_offset(trim(text));
    const size_t size = selection_.row()->buffer().size();
    if (!offset) throw Refusal(quote(text) + " is not an offset");
    if (*offset >= size)
      throw Refusal(fmt::format("offset {} is past the end: the last is {}", *offset, size - 1));
    selection_.select_offset(*offset);
  });
}

void Viewer::show_notes() {
  if (summary_.notes == 0) return say("there are no notes");
  page_ = Page{"Notes", [this](int width) { return note_lines(catalog_.notes(), width); }};
}

}  // namespace pbdump::viewer
