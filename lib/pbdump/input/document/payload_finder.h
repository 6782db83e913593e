#pragma once

#include <map>
#include <optional>

#include "pbdump/input/context.h"
#include "pbdump/input/document/line_blocks.h"
#include "pbdump/input/document/token_cutter.h"
#include "pbdump/input/series_queue.h"

namespace pbdump {

/// How a token stood in its text.
struct TokenFacts {
  TextToken::Form form = TextToken::Form::Run;
  TokenLabel::Kind label = TokenLabel::Kind::None;
  size_t line = 0;
  size_t size = 0;
  std::string_view spelling;  ///< Unless it is the first step of the chain.
  PayloadOutline outline;
  /// As in a Site.
  uint64_t offset = 0;
  uint64_t end = 0;
  size_t twins = 0;
  bool is_in_query = false;
};

using TokenDone = std::function<void(const TokenFacts&, const SeriesQueue::Result&)>;

/// Finds the messages in text as it arrives: a line, or a value of JSON, at each step.
class PayloadFinder : private TokenCutter::Listener {
 public:
  /// `outer` is the origin of a text that is one payload of another carrier. Its series is shared
  /// with
  /// others of its kind, and whatever is wrong with the text itself is not reported. Its line is
  /// how many came before this text.
  PayloadFinder(Source& text, Context& context, SeriesQueue& queue, TokenDone done,
                const Origin* outer = nullptr);

  /// False at the end of the text.
  bool step();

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
  /// Works out where the token may be found again, for a watcher.
  void locate(const TextToken& token);
  void cut_lines(size_t size);
  void begin_json();
  void step_in_json();
  void take_line();
  void take_dump(const DumpBlock& dump);
  void take_piece_of_long_line();
  void report(TextPlace place, std::string text);

  Context& context_;
  SeriesQueue& queue_;
  TokenDone done_;
  const Origin* outer_;
  TokenPayload token_;
  std::string key_;
  size_t whole_size_ = 0;  ///< Of such a text, without the space around it.
  TextInput input_;
  TokenCutter cutter_;
  std::optional<JsonWalker> json_;
  size_t json_line_ = 0;  ///< Of a document that is on one line.
  bool has_lines_ = false;
  size_t dumps_ = 0;
  bool has_dump_after_text_ = false;
  std::string joined_;

  /// The part of the input that is being cut, and its text if the cutter gets that as it is.
  uint64_t step_start_ = 0;
  uint64_t step_end_ = 0;
  const char* step_text_ = nullptr;
  uint64_t token_offset_ = 0;
  size_t twins_ = 0;
  std::map<size_t, size_t> seen_at_offset_;  ///< How often, by the hash of a token.
};

/// Whether a payload that may be anything is text, and is to be searched as such.
bool is_text_to_search(Bytes payload);

/// Hands the queue the payloads in a cell or a body.
void search_text(Bytes text, const Origin& outer, Context& context, SeriesQueue& queue,
                 TokenDone done);

/// Whether the input is text with messages in it, rather than one spelled or binary message. It
/// waits only until a payload shows that, so that a live log is read as it grows.
Fit glance_at_text(Source& input, Context& context);
/// The same for a log that a crash or a rotation has left some zeros in.
Fit probe_text_with_controls(Source& input, Context& context);

}  // namespace pbdump
