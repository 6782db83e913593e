#pragma once

#include <memory>

#include "pbdump/base/source.h"

namespace pbdump {

/// Text that is consumed from its front, and that knows the line and the column of that front.
class TextInput {
 public:
  explicit TextInput(Source& source, size_t lines_before = 0)
      : source_(source), place_{lines_before + 1, 1} {}

  Bytes arrived() { return source_.peek(0); }
  /// As Source::peek(): earlier views may move.
  Bytes peek(size_t size) { return source_.peek(size); }
  /// The byte that far ahead, or NUL past the end.
  char at(size_t offset) {
    const Bytes bytes = peek(offset + 1);
    return offset < bytes.size() ? bytes[offset] : '\0';
  }
  /// The line that starts at `offset`, with its newline, or its first `most` bytes.
  Bytes line_at(size_t offset, size_t most);

  void advance(size_t size);
  TextPlace place() const { return place_; }
  uint64_t position() const { return source_.position(); }

 private:
  Source& source_;

  TextPlace place_;
};

/// The text at the start of a source, which is not consumed. It ends at the first byte that text
/// does not have, or with the detection window.
class TextAhead : public Source {
 public:
  enum class End : uint8_t { Input, Binary, Window };

  explicit TextAhead(Source& input) : input_(input) {}

  /// All that it has yielded.
  Bytes seen() { return input_.first(seen_); }
  /// Why it ended, once it has.
  End end() const { return end_; }

  bool pauses() override { return input_.peek(0).size() == seen_ && input_.pauses(); }

 private:
  bool produce() override;

  Source& input_;
  size_t seen_ = 0;
  End end_ = End::Input;
};

/// A source's text in UTF-8 and without a byte-order mark, however it was saved.
class Utf8Text {
 public:
  enum class Use : uint8_t { Consume, LookAhead };

  Utf8Text(Source& input, Use use);

  Source& operator*() { return *text_; }
  Source* operator->() { return text_; }

 private:
  std::unique_ptr<Source> converted_;
  Source* text_;
};

/// Whether the first byte is one of these, white space, or perhaps of a byte-order mark or UTF-16.
/// It spares other inputs the cost of a closer look.
bool may_start_with(Source& input, Bytes characters);

}  // namespace pbdump
