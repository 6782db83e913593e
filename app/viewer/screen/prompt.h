#pragma once

#include <functional>
#include <string>

#include "viewer/screen/input.h"

namespace pbdump::viewer {

/// A question on the last line.
class Prompt {
 public:
  enum class Answer : uint8_t { Text, YesOrNo };
  enum class State : uint8_t { Open, Accepted, Cancelled };
  using Then = std::function<void(const std::string&)>;

  Prompt(Answer answer, std::string label, std::string text, Then then);

  State take(char32_t pressed);
  /// Acts on an accepted answer.
  void finish() const { then_(before_ + after_); }
  void draw(Canvas& canvas, const Box& box) const;

 private:
  void edit(char32_t pressed);

  Answer answer_;
  std::string label_;
  std::string before_;  ///< The text on each side of the cursor.
  std::string after_;
  Then then_;
};

}  // namespace pbdump::viewer
