#include "viewer/screen/prompt.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/utf8.h"

namespace pbdump::viewer {
namespace {

std::string take_last_character(std::string& text) {
  const size_t size = text.empty() ? 0 : utf8_prefix(text, text.size() - 1).size();
  std::string last = text.substr(size);
  text.resize(size);
  return last;
}

std::string take_first_character(std::string& text) {
  const size_t size = text.empty() ? 0 : std::max<size_t>(first_code_point(text).size, 1);
  std::string first = text.substr(0, size);
  text.erase(0, size);
  return first;
}

}  // namespace

Prompt::Prompt(Answer answer, std::string label, std::string text, Then then)
    : answer_(answer), label_(std::move(label)), before_(std::move(text)), then_(std::move(then)) {}

Prompt::State Prompt::take(char32_t pressed) {
  if (answer_ == Answer::YesOrNo)
    return pressed == 'y' || pressed == 'Y' ? State::Accepted : State::Cancelled;
  if (pressed == key::kEnter) return State::Accepted;
  if (pressed == key::kEscape) return State::Cancelled;
  edit(pressed);
  return State::Open;
}

void Prompt::edit(char32_t pressed) {
  switch (pressed) {
    case key::kBackspace: take_last_character(before_); break;
    case key::kDelete: take_first_character(after_); break;
    case key::kLeft: after_.insert(0, take_last_character(before_)); break;
    case key::kRight: before_ += take_first_character(after_); break;
    case key::kHome:
    case key::control('A'): after_.insert(0, std::exchange(before_, {})); break;
    case key::kEnd:
    case key::control('E'): before_ += std::exchange(after_, {}); break;
    case key::control('U'): before_.clear(); break;
    case key::control('K'): after_.clear(); break;
    default:
      if (pressed >= ' ' && pressed < key::kFirstSpecial) append_utf8(before_, pressed);
  }
}

void Prompt::draw(Canvas& canvas, const Box& box) const {
  Pen pen(canvas, box, 0);
  const int label_width = answer_ == Answer::YesOrNo ? box.width - 1 : box.width * 2 / 3;
  pen.write(last_columns(label_, label_width), {Style::Heading});
  pen.write(last_columns(before_, pen.room() - 1));
  canvas.cursor = pen.point();
  pen.write(after_);
}

}  // namespace pbdump::viewer
