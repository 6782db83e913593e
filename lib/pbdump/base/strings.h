#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Small helpers for ASCII text, free of the locale.
namespace pbdump {

constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
constexpr bool is_alnum(char c) { return is_digit(c) || is_letter(c); }
constexpr bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}
constexpr bool is_one_of(char c, std::string_view set) {
  return set.find(c) != std::string_view::npos;
}

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
/// Keeps the first few distinct names, for a note.
void add_name(std::vector<std::string>& names, std::string_view name);
std::vector<std::string_view> split(std::string_view text, char separator);
/// The runs between white space.
std::vector<std::string_view> words(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// Removes and returns the first line, without its "\n" or "\r\n".
std::string_view take_line(std::string_view& text);

size_t count_newlines(std::string_view text);
/// Replaces each %XX with its byte.
std::string percent_decode(std::string_view text);

/// "1 byte", "2 bytes"
std::string count_of(uint64_t count, std::string_view noun);

/// Both count from 1, and columns count characters. 0 means that there is no place.
struct TextPlace {
  size_t line = 0;
  size_t column = 0;
};

/// The place just after `text`, which starts at `start`.
TextPlace place_after(std::string_view text, TextPlace start = {1, 1});

/// "line 2, column 7"
std::string describe(TextPlace place);

/// "; did you mean X?" for the candidate that `word` is a misspelling of, or nothing.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates);

/// All of `text` as an integer that fits T.
template <class T>
std::optional<T> parse_integer(std::string_view text, int base = 10) {
  T value{};
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value, base);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
}

}  // namespace pbdump
