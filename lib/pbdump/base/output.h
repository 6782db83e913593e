#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace pbdump {

using Sink = std::function<void(std::string_view)>;

/// The one reused buffer that a view writes to. Its owner calls flush() at the end.
class Output {
 public:
  static constexpr size_t kMaxReserve = size_t{32} << 10;

  explicit Output(Sink sink, size_t capacity = 4 * kMaxReserve);

  /// Room for `size` bytes, at most kMaxReserve. Write there, then commit() the end.
  char* reserve(size_t size) {
    if (static_cast<size_t>(limit_ - at_) < size) flush();
    return at_;
  }
  void commit(char* end) { at_ = end; }

  void put(char character) {
    char* const at = reserve(1);
    *at = character;
    commit(at + 1);
  }

  void write(std::string_view text) {
    if (text.size() > static_cast<size_t>(limit_ - at_)) return write_through(text);
    if (!text.empty()) std::memcpy(at_, text.data(), text.size());
    at_ += text.size();
  }

  template <class... Args>
  void print(fmt::format_string<Args...> format, Args&&... args) {
    write(fmt::vformat(format, fmt::make_format_args(args...)));
  }

  uint64_t written() const { return sent_ + static_cast<size_t>(at_ - buffer_.get()); }

  /// Sends `text` to the sink after all that is buffered, without copying it.
  void write_through(std::string_view text);
  void flush();

 private:
  Sink sink_;
  std::unique_ptr<char[]> buffer_;  // NOLINT(modernize-avoid-c-arrays): a vector would zero it.
  char* at_;
  char* limit_;
  uint64_t sent_ = 0;
};

/// Copies a string literal, whose size the compiler knows, and returns the end.
template <size_t N>
[[gnu::always_inline]] inline char* put(char* at, const char (&literal)[N]) {  // NOLINT(*-c-arrays)
  std::memcpy(at, literal, N - 1);
  return at + N - 1;
}

inline char* put_text(char* at, std::string_view text) {
  if (!text.empty()) std::memcpy(at, text.data(), text.size());
  return at + text.size();
}

/// Returns what `render` writes to the Output that it is given.
std::string to_text(const std::function<void(Output&)>& render);

}  // namespace pbdump
