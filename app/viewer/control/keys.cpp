#include <fmt/core.h>

#include "viewer/control/viewer.h"

namespace pbdump::viewer {

std::span<const Viewer::Binding> Viewer::bindings() {
  using namespace key;
  const auto moves = [](Unit unit, ptrdiff_t direction) {
    return [=](Viewer& v) { v.move(v.focus_, unit, direction); };
  };
  const auto with = [](auto method, auto argument) {
    return [=](Viewer& v) { (v.*method)(argument); };
  };
  // One with no actions is a heading.
  static const std::vector<Binding> kBindings{
      {"Move", "", {}},
      {"j k, arrows",
       "down, up",
       {{{'j', kDown}, moves(Unit::Line, 1)}, {{'k', kUp}, moves(Unit::Line, -1)}}},
      {"h l, arrows",
       "fold, unfold",
       {{{'h', kLeft}, with(&Viewer::move_sideways, -1)},
        {{'l', kRight}, with(&Viewer::move_sideways, 1)}}},
      {"PgDn PgUp",
       "a page (^F ^B)",
       {{{kPageDown, control('F')}, moves(Unit::Page, 1)},
        {{kPageUp, control('B')}, moves(Unit::Page, -1)}}},
      {"^D ^U",
       "half a page",
       {{{control('D')}, moves(Unit::HalfPage, 1)}, {{control('U')}, moves(Unit::HalfPage, -1)}}},
      {"g G",
       "first, last (Home End)",
       {{{'g', kHome}, moves(Unit::All, -1)}, {{'G', kEnd}, moves(Unit::All, 1)}}},
      {"J K",
       "next, previous sibling",
       {{U"J", with(&Viewer::step_sibling, Way::Forward)},
        {U"K", with(&Viewer::step_sibling, Way::Backward)}}},
      {"] [",
       "next, previous message",
       {{U"]", with(&Viewer::step_entry, 1)}, {U"[", with(&Viewer::step_entry, -1)}}},
      {"Tab",
       "next pane",
       {{U"\t", with(&Viewer::turn_focus, 1)}, {{kBackTab}, with(&Viewer::turn_focus, -1)}}},

      {"Look", "", {}},
      {"Space, Enter", "fold, or a whole value", {{{' ', kEnter}, &Viewer::activate}}},
      {"- +",
       "fold all, unfold all",
       {{U"-", [](Viewer& v) { v.selection_.fold_all(); }},
        {U"+=", [](Viewer& v) { v.selection_.unfold_all(); }}}},
      {"z", "this pane alone", {{U"z", [](Viewer& v) { v.is_zoomed_ = !v.is_zoomed_; }}}},
      {"m", "notes and errors", {{U"m", &Viewer::show_notes}}},
      {"^L", "draw again", {{{control('L')}, [](Viewer&) { Terminal::forget_screen(); }}}},
      {"?",
       "this help",
       {{U"?",
         [](Viewer& v) {
           v.page_ = Page{"Keys", help_lines};
         }}}},
      {"q", "quit", {{U"q", &Viewer::quit}}},

      {"Find", "", {}},
      {"/", "a name, value or hex", {{U"/", &Viewer::ask_for_query}}},
      {"n N",
       "next, previous match",
       {{U"n", with(&Viewer::find_again, Way::Forward)},
        {U"N", with(&Viewer::find_again, Way::Backward)}}},
      {"o", "go to an offset", {{U"o:", &Viewer::ask_for_offset}}},
      {"f F",
       "next, previous fault",
       {{U"f", with(&Viewer::find_fault, Way::Forward)},
        {U"F", with(&Viewer::find_fault, Way::Backward)}}},

      {"Work out the schema", "", {}},
      {"t T",
       "try other types",
       {{U"t", with(&Viewer::try_reading, Way::Forward)},
        {U"T", with(&Viewer::try_reading, Way::Backward)}}},
      {"r", "name the path", {{U"r", &Viewer::ask_for_name}}},
      {"P", "save both as a .proto", {{U"P", &Viewer::save_proto}}},

      {"Change and copy", "", {}},
      {"e", "edit the value", {{U"e", &Viewer::ask_for_value}}},
      {"u", "undo an edit", {{U"u", &Viewer::undo}}},
      {"w", "save the edited input", {{U"w", &Viewer::save_input}}},
      {"W", "save this message alone", {{U"W", &Viewer::save_message}}},
      {"y", "copy the value", {{U"y", &Viewer::copy_value}}},
      {"p",
       "copy the path",
       {{U"p", [](Viewer& v) { v.copy("path", v.selection_.outline().path_text(v.field())); }}}},
  };
  return kBindings;
}

std::vector<StyledLine> Viewer::help_lines(int width) {
  constexpr int kColumnWidth = 40;
  std::vector<StyledLine> lines;
  size_t second_column = 0;  // The first heading past the middle.
  for (const Binding& binding : bindings()) {
    if (!binding.actions.empty()) {
      lines.push_back({{Style::Number, fmt::format("  {:13}", binding.label)},
                       {Style::Plain, fmt::format("{:25}", binding.help)}});
      continue;
    }
    if (!lines.empty()) lines.emplace_back();
    if (second_column == 0 && lines.size() > bindings().size() / 2) second_column = lines.size();
    lines.push_back({{Style::Heading, fmt::format(" {:39}", binding.label)}});
  }
  if (width < 2 * kColumnWidth) return lines;
  for (size_t i = second_column; i < lines.size(); ++i) {
    StyledLine& left = lines[i - second_column];
    if (left.empty()) left.push_back({Style::Plain, std::string(kColumnWidth, ' ')});
    left.insert(left.end(), lines[i].begin(), lines[i].end());
  }
  lines.resize(second_column);
  lines.push_back({{Style::Quiet, " The mouse clicks and scrolls in every pane."}});
  return lines;
}

}  // namespace pbdump::viewer
