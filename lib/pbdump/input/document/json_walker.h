#pragma once

#include <string>
#include <vector>

#include "pbdump/base/limits.h"
#include "pbdump/input/document/text_input.h"

namespace pbdump {

/// Walks the values of one JSON document as they arrive, and holds only the one that it is at.
/// It stops where the text stops being JSON, which logs often cut short, and leaves the rest.
class JsonWalker {
 public:
  enum class Kind : uint8_t {
    String,
    Integers,  ///< A whole array of them, with its brackets.
    Other,
  };
  enum class State : uint8_t { Walking, Ended, CutOff, NotJson, TooLarge };

  struct Step {
    bool in_array = false;
    size_t index = 0;
    std::string key = {};
  };

  /// The input is at a bracket or a brace. `longest` bounds a string.
  JsonWalker(TextInput& input, size_t longest) : input_(input), longest_(longest) {}

  /// Moves to the next value that is not an object or an array. Earlier views end.
  bool next();

  Kind kind() const { return kind_; }
  /// A string's characters, or any other value as it was written.
  Bytes text() const { return text_; }
  /// Where it starts in the input.
  uint64_t start() const { return start_; }
  /// Whether the string has no closing quote.
  bool is_cut() const { return state_ != State::Walking; }
  State state() const { return state_; }
  /// Why it stopped before the document's end.
  std::string fault(const Limits& limits) const;

  const std::vector<Step>& steps() const { return steps_; }
  /// As jq writes it: ".items[2].data".
  void append_path(std::string& path) const;
  /// The same without its indexes: ".items[].data".
  void append_series(std::string& series) const;

 private:
  enum class Next : uint8_t { Value, FirstItem, Separator };

  char skip_space();
  bool stop(State state);
  bool take_key();
  void take_string();
  bool take_integers();
  bool take_literal();

  TextInput& input_;
  size_t longest_;
  std::vector<Step> steps_;
  Next next_ = Next::Value;
  State state_ = State::Walking;
  Kind kind_ = Kind::Other;
  uint64_t start_ = 0;
  Bytes text_;
  std::string unescaped_;
};

/// Whether an object, or an array of more than numbers, starts here. It waits for one line at most.
bool starts_json(TextInput& input);

}  // namespace pbdump
