#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "viewer/control/files.h"
#include "viewer/model/search.h"
#include "viewer/screen/panes.h"
#include "viewer/screen/prompt.h"
#include "viewer/terminal/terminal.h"

namespace pbdump::viewer {

/// Turns keys into changes of the model, and the model into screens.
class Viewer {
 public:
  Viewer(Catalog& catalog, DocumentOptions options, const Inputs& inputs, Terminal& terminal);

  /// Until the user quits.
  void run();

 private:
  /// A line of the help, with a key or two for each of its actions.
  struct Binding {
    struct Action {
      std::u32string keys;
      std::function<void(Viewer&)> act;
    };

    std::string_view label;
    std::string_view help;
    std::vector<Action> actions;
  };

  /// Text that covers the panes.
  struct Page {
    std::string title;
    std::function<std::vector<StyledLine>(int width)> lines;
    size_t first = 0;
  };

  /// How far a move goes.
  enum class Unit : uint8_t { Line, Wheel, HalfPage, Page, All };

  // viewer.cpp
  void take(const Input& input);
  void dispatch(const Input& input);
  void answer(char32_t pressed);
  void take_arrivals();
  void check_patience();
  void say(const std::string& text, Style style = Style::Plain);
  void ask(const std::string& label, std::string text, Prompt::Then then);
  void confirm(const std::string& question, std::function<void()> then);
  /// The selected row. Throws Refusal if there is none, or if it is no field.
  Row field() const;
  void quit();

  // keys.cpp
  static std::span<const Binding> bindings();
  static std::vector<StyledLine> help_lines(int width);

  // drawing.cpp
  void settle();
  void follow_selection();
  TreeView tree_view();
  BytesView bytes_view() const;
  std::optional<size_t> working_line_of_cursor() const;
  Canvas draw();
  void draw_title(Canvas& canvas) const;
  void draw_frames(Canvas& canvas);
  void draw_status(Canvas& canvas) const;
  Box page_box() const;

  // moving.cpp
  void open_entry(size_t entry);
  void step_entry(ptrdiff_t steps);
  void step_sibling(Way way);
  void move(Pane pane, Unit unit, ptrdiff_t direction);
  void move_in_tree(Unit unit, ptrdiff_t lines);
  void move_in_bytes(ptrdiff_t bytes);
  void move_sideways(ptrdiff_t direction);
  void turn_focus(ptrdiff_t direction);
  void click(Point at);
  void turn_page(char32_t pressed);
  void activate();

  // finding.cpp
  void ask_for_query();
  void find_again(Way way);
  void find_fault(Way way);
  bool go_to(const Target& target, Way way);
  void ask_for_offset();
  void show_notes();

  // changing.cpp
  void reopen();
  void try_reading(Way way);
  void ask_for_name();
  void ask_for_value();
  void set_value(const std::string& text);
  void undo();
  void copy(std::string_view what, const std::string& text);
  void copy_value();
  void show_value();

  // saving.cpp
  void save_input();
  void save_message();
  void save_proto();
  void ask_to_save(const Saving& saving);

  Terminal& terminal_;
  const Catalog& catalog_;
  const Inputs& inputs_;
  Patience patience_;
  Document document_;

  Catalog::Summary summary_;
  size_t entry_ = 0;
  Selection selection_;
  std::optional<Query> query_;
  Pane query_pane_ = Pane::Tree;

  Pane focus_ = Pane::Tree;
  bool is_zoomed_ = false;
  bool is_done_ = false;
  std::optional<Prompt> prompt_;
  std::optional<Page> page_;
  StyledLine message_;  ///< On the last line, until the next key.
  std::chrono::steady_clock::time_point next_check_;
  std::chrono::steady_clock::time_point work_started_;

  Layout layout_;
  std::vector<Row> rows_;  ///< In sight.
  std::vector<StyledLine> working_;
  size_t first_entry_ = 0;
  size_t first_byte_line_ = 0;
  size_t first_working_line_ = 0;
  const char* followed_ = nullptr;  ///< The field that the panes have been scrolled to.
};

}  // namespace pbdump::viewer
