#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/edit/editor.h"
#include "viewer/control/viewer.h"

namespace pbdump::viewer {
namespace {

/// Terminals drop a longer text for the clipboard without a word.
constexpr size_t kLongestCopy = size_t{64} << 10;
/// A longer value is not edited on one line, but it can be replaced.
constexpr size_t kLongestOffered = 4096;

bool is_field_name(std::string_view name) {
  return !is_digit(name[0]) &&
         std::all_of(name.begin(), name.end(), [](char c) { return is_alnum(c) || c == '_'; });
}

std::string dotted_path(const Row& row) { return dotted(row.parent_numbers(), row.node.number()); }

bool is_beside_packed_run(const Row& row) {
  const Item& item = row.node.item();
  if (item.type == wire::WireType::Len || item.declared == nullptr) return false;
  for (Branch::Iterator at = row.level->branch.begin(); at != Branch::end(); ++at) {
    if (at.token().number == item.number && at.token().type == wire::WireType::Len) return true;
  }
  return false;
}

/// The value as `pbdump edit` takes it.
std::string editable_text(const Node& node) {
  if (node.payload().size() > kLongestOffered || node.has_children()) return "";
  // What is shown would be read back as another value.
  if (reading_to_set(node.item()) != node.item().reading) return "";
  return node.item().reading.type == Type::String ? quote(node.payload()) : value_text(node);
}

}  // namespace

void Viewer::reopen() {
  // The model has changed, so the screen must follow.
  patience_.check = nullptr;
  selection_.replace(document_.open(entry_));
  followed_ = nullptr;
}

void Viewer::try_reading(Way way) {
  const Row row = field();
  Choice choice = document_.choice_for(entry_, row);
  const std::vector<Reading> readings = readings_of(row.node, choice.unasked);
  const size_t count = readings.size();
  if (count == 1 && !choice.reading) throw Refusal("no other type fits this field");
  const auto now =
      std::find(readings.begin(), readings.end(), choice.reading.value_or(readings[0]));
  const size_t place =
      now == readings.end() ? count - 1 : static_cast<size_t>(now - readings.begin());
  const size_t next = (place + (way == Way::Forward ? 1 : count - 1)) % count;
  choice.reading = next == 0 ? std::nullopt : std::optional(readings[next]);
  document_.choose(entry_, row, std::move(choice));
  const std::string path = dotted_path(row);
  reopen();
  if (next == 0) {
    say(fmt::format("{} is {} again, as at first", path, name_of(readings[0])));
  } else {
    say(fmt::format("--as {}={}  ({} of {})", path, name_of(readings[next]), next + 1, count));
  }
}

void Viewer::ask_for_name() {
  const Row row = field();
  ask("Name of " + dotted_path(row), document_.name_of(entry_, row),
      [this](const std::string& name) {
        if (!name.empty() && !is_field_name(name))
          throw Refusal("a name is letters, digits and _, and does not start with a digit");
        Choice choice = document_.choice_for(entry_, field());
        choice.name = name;
        document_.choose(entry_, field(), std::move(choice));
      });
}

void Viewer::ask_for_value() {
  const Row row = field();
  if (row.node.integrity() != Integrity::Whole) throw Refusal("a broken field cannot be edited");
  if (selection_.outline().has_fields(row)) throw Refusal("choose one of the fields inside it");
  ask("New " + name_of(reading_to_set(row.node.item())), editable_text(row.node),
      [this](const std::string& text) { set_value(text); });
}

void Viewer::set_value(const std::string& text) {
  const Row row = field();
  // With any other value, the index of the path would pick one out of a run.
  if (reading_to_set(row.node.item()).packed && !trim(text).starts_with('['))
    throw Refusal("not changed: a packed run is a list, such as [1, 2]");
  if (is_beside_packed_run(row))
    throw Refusal("not changed: other values of this field are packed; use pbdump edit");
  Outline& outline = selection_.outline();
  const Edit edit{.kind = EditKind::Set,
                  .path = outline.path_of(row),
                  .value = text,
                  .path_text = outline.path_text(row)};
  const Limits limits = document_.limits();
  Editor editor(edit, limits, Guesses::Seen);
  std::string edited = editor.apply(outline.subject());
  if (editor.matches() != 1) throw Refusal("not changed: no path leads to this field alone");
  if (edited == outline.subject().bytes) return;
  document_.replace(entry_, std::move(edited));
  reopen();
  if (editor.warning().empty()) {
    say("changed; w saves, u undoes");
  } else {
    say(editor.warning(), Style::Warning);
  }
}

void Viewer::undo() {
  if (!document_.undo(entry_)) throw Refusal("this message has no edit to undo");
  reopen();
  say("undone");
}

void Viewer::copy(std::string_view what, const std::string& text) {
  Terminal::copy(text);
  say(fmt::format("sent the {} to the clipboard: {}", what, text));
}

void Viewer::copy_value() {
  if (!selection_.row()) throw Refusal("there is no field here");
  const Node& node = selection_.row()->node;
  if (node.payload().size() > kLongestCopy)
    throw Refusal("too long for the clipboard; p copies the path, for pbdump --select");
  copy("value", value_text(node));
}

void Viewer::show_value() {
  const Node& node = selection_.row()->node;
  const Bytes payload = node.payload();
  const Type type = node.item().reading.type;
  const Bytes shown = utf8_prefix(payload, kLongestCopy);
  std::string text;
  if (type == Type::String) {
    text = shown;
  } else {
    text = is_number(type) && shown.size() == payload.size() ? value_text(node) : spaced_hex(shown);
  }
  if (shown.size() < payload.size())
    text += fmt::format("\n\n({} more)", count_of(payload.size() - shown.size(), "byte"));
  const auto lines_of = [text = std::move(text)](int width) {
    std::vector<StyledLine> lines;
    for (const std::string_view line : split(text, '\n'))
      add_wrapped(lines, {{Style::Plain, printable(line)}}, width);
    return lines;
  };
  page_ = Page{"Value", lines_of};
}

}  // namespace pbdump::viewer
