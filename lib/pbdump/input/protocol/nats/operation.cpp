#include "pbdump/input/protocol/nats/operation.h"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"

namespace pbdump::capture::nats {
namespace {

/// Four times what a server takes by default, which leaves room for a cluster's INFO.
constexpr size_t kLongestLine = size_t{16} << 10;

struct Syntax {
  std::string_view name;
  Verb verb;
  bool is_from_server = false;  ///< A message from the server has a subscription's number too.
  bool has_headers = false;
};

constexpr std::array<Syntax, 16> kSyntaxes{{
    {"PUB", Verb::Message},
    {"MSG", Verb::Message, true},
    {"HPUB", Verb::Message, false, true},
    {"HMSG", Verb::Message, true, true},
    {"INFO", Verb::Greeting, true},
    {"CONNECT", Verb::Greeting},
    {"SUB", Verb::Other},
    {"UNSUB", Verb::Other},
    {"PING", Verb::Other},
    {"PONG", Verb::Other},
    {"+OK", Verb::Other},
    {"-ERR", Verb::Error, true},
    {"RS+", Verb::Routing},
    {"LS+", Verb::Routing},
    {"RMSG", Verb::Routing},
    {"LMSG", Verb::Routing},
}};

/// In any case, and as far as the shorter goes.
bool starts_alike(Bytes bytes, std::string_view name) {
  const auto same = [](char c, char upper) { return (is_letter(c) ? c & ~0x20 : c) == upper; };
  const Bytes start = bytes.substr(0, name.size());
  return std::equal(start.begin(), start.end(), name.begin(), same);
}

bool read_message_line(const Syntax& syntax, Operation& operation) {
  constexpr size_t kLineEnd = 2;
  if (!is_text(operation.arguments)) return false;
  const std::vector<Bytes> parts = words(operation.arguments);
  const size_t sizes = syntax.has_headers ? 2 : 1;
  const size_t fewest = (syntax.is_from_server ? 2 : 1) + sizes;
  if (parts.size() != fewest && parts.size() != fewest + 1) return false;
  const std::optional<uint32_t> total = parse_integer<uint32_t>(parts.back());
  const std::optional<uint32_t> headers =
      syntax.has_headers ? parse_integer<uint32_t>(parts[parts.size() - 2]) : 0;
  if (!total || !headers || *headers > *total) return false;
  operation.subject = parts[0];
  if (parts.size() > fewest) operation.reply_to = parts[parts.size() - sizes - 1];
  operation.headers_size = *headers;
  operation.frame.payload_size = uint64_t{*total} + kLineEnd;
  return true;
}

}  // namespace

Operation read_operation(Bytes bytes) {
  for (const Syntax& syntax : kSyntaxes) {
    if (!starts_alike(bytes, syntax.name)) continue;
    const size_t name_size = syntax.name.size();
    if (bytes.size() <= name_size) return {{wire::Status::NeedMore}};
    if (!is_space(bytes[name_size]) && bytes[name_size] != '{') break;
    const size_t end = bytes.substr(0, kLongestLine).find('\n');
    if (end == Bytes::npos && bytes.size() < kLongestLine) return {{wire::Status::NeedMore}};
    if (end == Bytes::npos) break;
    Operation operation{{wire::Status::Ok, end + 1}, syntax.verb, syntax.is_from_server};
    operation.arguments = trim(bytes.substr(name_size, end - name_size));
    if (syntax.verb == Verb::Message && !read_message_line(syntax, operation)) break;
    return operation;
  }
  return {{wire::Status::Invalid}};
}

Bytes header_value(Bytes headers, std::string_view name) {
  while (!headers.empty()) {
    const Bytes line = take_line(headers);
    if (line.find(':') == name.size() && lower(line.substr(0, name.size())) == name)
      return trim(line.substr(name.size() + 1));
  }
  return {};
}

Bytes status_of(Bytes headers) {
  const Bytes line = take_line(headers);
  return trim(line.substr(std::min(line.find(' '), line.size())));
}

}  // namespace pbdump::capture::nats
