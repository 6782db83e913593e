#pragma once

#include <string>
#include <vector>

#include "pbdump/input/document/json_walker.h"
#include "pbdump/input/document/payload.h"

namespace pbdump {

/// What the text says about a token.
struct TokenLabel {
  enum class Kind : uint8_t {
    Bare,  ///< Only hex or base64 comes before it, so it may be a piece of one long run.
    None,
    Alone,  ///< It is all of its line.
    Word,   ///< A word and a space come before it.
    Key,    ///< key=, key: or a member of JSON
    Column,
    Block,  ///< It is whole lines that say that they are bytes, as a dump's do.
  };

  /// Whether other text of its line sets it apart from what comes before.
  static bool sets_apart(Kind kind) {
    return kind != Kind::Bare && kind != Kind::Alone && kind != Kind::Block;
  }

  Kind kind = Kind::None;
  Bytes key = {};
  size_t column = 0;
  bool is_in_query = false;  ///< Its key comes after the ? or the & of a URL.
};

/// Cuts lines and JSON into tokens, at the boundaries that the text itself has: keys, quotes,
/// brackets and columns. It looks into strings and escaped URLs.
class TokenCutter {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void token(const TextToken& token, const TokenLabel& label) = 0;
  };

  explicit TokenCutter(Listener& listener) : listener_(listener) {}

  /// A line, or a piece of one that starts at `start`.
  void cut_line(Bytes line, TextPlace start);
  /// The lines of one dump.
  void cut_dump(Bytes lines, TextPlace start);
  /// The value that a document's walker is at. `line` is 0 if the document is laid out over lines.
  void cut_value(const JsonWalker& json, size_t line);

  // These are of the token that the listener was given.

  /// "line 3, column 21", ".items[2].data" or "line 3, .data".
  std::string place();
  /// In a line, where the token starts, or else the outermost string that holds it.
  const char* start() const { return member_start_ == nullptr ? token_start_ : member_start_; }
  size_t line() const { return place_.line; }
  /// What it shares with the same token of other records.
  void append_series(std::string& series, const TokenLabel& label) const;

 private:
  class Pass;

  void cut(Bytes text, const TokenLabel& label_if_alone);
  void cut_string(Bytes text, const TokenLabel& label, bool is_cut);
  void cut_member(const JsonWalker& json);

  Listener& listener_;
  std::vector<const JsonWalker*> walkers_;
  size_t depth_ = 0;  ///< Of texts inside texts.
  /// Columns are counted only for tokens that are kept: `place_` is that of `counted_`.
  TextPlace place_;
  const char* counted_ = nullptr;
  const char* token_start_ = nullptr;
  const char* member_start_ = nullptr;  ///< Of JSON that stands in the line as it is.
};

}  // namespace pbdump
