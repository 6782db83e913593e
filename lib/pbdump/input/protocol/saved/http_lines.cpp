#include "pbdump/input/protocol/saved/http_lines.h"

#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

/// These are known also straight after a body that ends in a capital.
constexpr std::array<Bytes, 9> kHttpMethods{"GET",     "POST",  "PUT",     "HEAD", "DELETE",
                                            "OPTIONS", "PATCH", "CONNECT", "TRACE"};
constexpr size_t kLongestStartLine = size_t{16} << 10;

bool is_http_version(Bytes word) {
  return word.starts_with("HTTP/") && word.size() > 5 &&
         word.find_first_not_of("0123456789.", 5) == Bytes::npos;
}

/// Where the request line starts whose version is at `at`, or npos.
size_t start_of_request_line(Bytes bytes, size_t at) {
  if (at < 2 || bytes[at - 1] != ' ') return Bytes::npos;
  const size_t from = at - std::min(at, kLongestStartLine);
  const Bytes before = bytes.substr(from, at - 1 - from);
  const Bytes to_target = before.substr(0, before.rfind(' '));
  for (const Bytes method : kHttpMethods) {
    if (to_target.ends_with(method)) return from + to_target.size() - method.size();
  }
  const auto start = std::find_if_not(to_target.rbegin(), to_target.rend(), is_method_character);
  return start == to_target.rbegin() ? Bytes::npos
                                     : from + static_cast<size_t>(to_target.rend() - start);
}

}  // namespace

Bytes without_curl_mark(Bytes line) {
  line = take_line(line);
  const bool is_marked =
      !line.empty() && is_one_of(line[0], "<>") && (line.size() == 1 || line[1] == ' ');
  return is_marked ? line.substr(std::min<size_t>(line.size(), 2)) : line;
}

std::optional<StartLine> read_start_line(Bytes line) {
  const Bytes bare = without_curl_mark(line.substr(0, kLongestStartLine));
  if (bare.empty() || !is_letter(bare[0]) || !contains(bare, "HTTP/")) return std::nullopt;
  const bool is_marked = bare.data() != line.data();
  const std::vector<Bytes> parts = words(bare);
  if (parts.size() >= 2 && is_http_version(parts[0]) && parts[1].size() == 3) {
    const std::optional<int> status = parse_integer<int>(parts[1]);
    if (status > 0) return StartLine{{}, *status, is_marked};
  }
  const bool is_request = parts.size() == 3 && is_http_version(parts[2]) &&
                          std::ranges::all_of(parts[0], is_method_character);
  return is_request ? std::optional(StartLine{parts[1], 0, is_marked}) : std::nullopt;
}

std::optional<HeaderLine> read_header_line(Bytes line) {
  line = without_curl_mark(line);
  // The names that HTTP/2 adds start with a colon.
  const size_t colon = line.find(':', 1);
  if (colon == Bytes::npos) return std::nullopt;
  const Bytes name = line.substr(0, colon);
  const auto fits = [](char c) { return is_alnum(c) || is_one_of(c, ":-_.!#$%&'*+^`|~"); };
  if (!std::ranges::all_of(name, fits)) return std::nullopt;
  return HeaderLine{lower(name), trim(line.substr(colon + 1))};
}

bool starts_as_curl_remark(Bytes text) {
  const Bytes line = take_line(text);
  // "* " also starts a string of 32 bytes in field 5.
  const bool is_remark = line.starts_with("* ") || line.starts_with("{ [") ||
                         line.starts_with("} [") || line.starts_with("Note: ") ||
                         line.starts_with("  % Total") || contains(line, "Dload  Upload") ||
                         contains(line, ":--:--");
  return is_remark && is_text(line);
}

size_t find_end_of_body(Bytes bytes, size_t from) {
  size_t end = bytes.size();
  for (size_t at = bytes.find("HTTP/", from); at != Bytes::npos; at = bytes.find("HTTP/", at + 1)) {
    const size_t start = std::min(start_of_request_line(bytes, at), at);
    if (start < from || !read_start_line(bytes.substr(start))) continue;
    const bool is_marked =
        start >= from + 2 && is_one_of(bytes[start - 2], "<>") && bytes[start - 1] == ' ';
    end = is_marked ? start - 2 : start;
    break;
  }
  for (const Bytes remark : {"* Connection #", "* Closing connection", "* shutting down"})
    end = std::min(end, bytes.substr(0, end).find(remark, from));
  return end == bytes.size() ? Bytes::npos : end;
}

}  // namespace pbdump::capture
