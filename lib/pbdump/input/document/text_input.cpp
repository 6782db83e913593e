#include "pbdump/input/document/text_input.h"

#include <algorithm>

#include "pbdump/base/pasted_text.h"

namespace pbdump {
namespace {

constexpr Bytes kUtf8Mark = "\xef\xbb\xbf";

/// Leaves out a byte-order mark, and turns UTF-16 into UTF-8 as it arrives.
class ConvertedText : public Source {
 public:
  ConvertedText(Source& input, Utf8Text::Use use) : input_(input), use_(use) {
    if (input.starts_with(kUtf8Mark)) {
      pass(kUtf8Mark.size());
    } else {
      const bool big_endian = input.starts_with("\xfe") || input.starts_with({"\0", 1});
      utf16_mark_ = big_endian ? "\xfe\xff" : "\xff\xfe";
      if (input.starts_with(utf16_mark_)) pass(utf16_mark_.size());
    }
  }

  bool pauses() override { return input_.peek(0).size() == passed_ && input_.pauses(); }

 private:
  bool produce() override {
    if (utf16_mark_.empty()) {
      const Bytes bytes = next(1);
      append(bytes);
      pass(bytes.size());
      return !bytes.empty();
    }
    Bytes units = next(2);
    if (units.size() < 4 && ends_in_half_a_pair(units)) units = next(4);
    units = units.substr(0, units.size() / 2 * 2);
    if (ends_in_half_a_pair(units)) units.remove_suffix(2);
    if (units.empty()) return false;
    const std::optional<std::string> text = from_utf16(std::string(utf16_mark_).append(units));
    if (!text) return fail("the text is not valid UTF-16");
    append(*text);
    pass(units.size());
    return true;
  }

  bool ends_in_half_a_pair(Bytes units) const {
    if (units.size() < 2) return false;
    const size_t last = units.size() / 2 * 2 - 2;
    return (units[last + (utf16_mark_[0] == '\xfe' ? 0 : 1)] & 0xfc) == 0xd8;
  }

  Bytes next(size_t size) { return input_.peek(passed_ + size).substr(passed_, kChunk); }

  void pass(size_t size) {
    if (use_ == Utf8Text::Use::Consume) {
      input_.consume(size);
    } else {
      passed_ += size;
    }
  }

  Source& input_;
  Utf8Text::Use use_;
  Bytes utf16_mark_;
  size_t passed_ = 0;
};

}  // namespace

Bytes TextInput::line_at(size_t offset, size_t most) {
  for (size_t searched = 0;;) {
    const Bytes all = peek(offset + searched + 1);
    const Bytes bytes = all.substr(std::min(offset, all.size()), most);
    const size_t newline = bytes.find('\n', searched);
    if (newline != Bytes::npos) return bytes.substr(0, newline + 1);
    if (bytes.size() == searched || bytes.size() == most) return bytes;
    searched = bytes.size();
  }
}

void TextInput::advance(size_t size) {
  const Bytes passed = arrived().substr(0, size);
  if (passed.ends_with('\n')) {
    place_ = {place_.line + count_newlines(passed), 1};
  } else {
    place_ = place_after(passed, place_);
  }
  source_.consume(passed.size());
}

bool TextAhead::produce() {
  // Most inputs are told by their first lines, so little is copied at a time.
  constexpr size_t kStep = 4096;
  if (seen_ == kDetectionWindow) {
    end_ = End::Window;
    return false;
  }
  const Bytes bytes = input_.peek(seen_ + 1).substr(0, kDetectionWindow).substr(seen_, kStep);
  const Bytes text{bytes.begin(), std::ranges::find_if(bytes, is_control)};
  if (text.empty() && !bytes.empty()) end_ = End::Binary;
  append(text);
  seen_ += text.size();
  return !text.empty();
}

bool may_start_with(Source& input, Bytes characters) {
  const Bytes first = input.first(1);
  if (first.empty()) return false;
  return is_one_of(first[0], characters) || is_one_of(first[0], " \r\n\xef") ||
         starts_as_utf16(input);
}

Utf8Text::Utf8Text(Source& input, Use use) : text_(&input) {
  if (!input.starts_with(kUtf8Mark) && !starts_as_utf16(input)) return;
  converted_ = std::make_unique<ConvertedText>(input, use);
  text_ = converted_.get();
}

}  // namespace pbdump
