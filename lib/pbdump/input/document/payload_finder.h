#pragma once

#include <optional>

#include "pbdump/input/document/line_blocks.h"
#include "pbdump/input/document/payload_vote.h"

namespace pbdump {

/// Finds the messages in text as it arrives: a line, or a value of JSON, at each step.
class PayloadFinder : private TokenCutter::Listener {
 public:
  PayloadFinder(Source& text, Context& context, PayloadVote::Found found, Report report);

  /// False at the end of the text.
  bool step();
  PayloadVote& vote() { return vote_; }
  /// How much of the text the steps have taken.
  uint64_t position() const { return input_.position(); }
  /// Whether all that they took was JSON.
  bool is_json() const { return !has_lines_; }
  /// How many dumps they took, of messages or not.
  size_t dumps() const { return dumps_; }
  /// Whether one of them shares its first line with a log's own text.
  bool has_dump_after_text() const { return has_dump_after_text_; }

 private:
  void token(const TextToken& token, const TokenLabel& label) override;
  void begin_json();
  void step_in_json();
  void take_line();
  void take_dump(const DumpBlock& dump);
  void take_piece_of_long_line();
  void report(TextPlace place, std::string text);

  Context& context_;
  Report report_;
  PayloadVote vote_;
  TextInput input_;
  TokenCutter cutter_;
  std::optional<JsonWalker> json_;
  size_t json_line_ = 0;  ///< Of a document that is on one line.
  bool has_lines_ = false;
  size_t dumps_ = 0;
  bool has_dump_after_text_ = false;
  std::string joined_;
};

}  // namespace pbdump
