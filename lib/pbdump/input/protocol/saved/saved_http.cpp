#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/utf8.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/document/text_input.h"
#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/protocol/saved/http_lines.h"
#include "pbdump/input/protocol/saved/saved_traffic.h"

namespace pbdump::capture {
namespace {

constexpr size_t kLongestSavedLine = size_t{64} << 10;

/// A tool may have undone the chunks and the compression that the headers still declare, or left
/// the body out. So each header is believed only if the bytes agree. llhttp can do none of that.
class SavedHttp {
 public:
  SavedHttp(Source& source, pbdump::Context& context)
      : input_(source),
        limits_(context.limits()),
        traffic_(context),
        watch_(source, [this] { traffic_.hurry(); }) {}

  void run() {
    while (const std::optional<StartLine> start = find_start()) read_message(*start);
    traffic_.finish("saved HTTP");
  }

 private:
  struct Head {
    std::optional<size_t> length;
    std::string encoding;
    bool is_chunked = false;
    bool is_closed = false;  ///< By an empty line.
    std::string text;
  };

  Bytes line() { return input_.line_at(0, kLongestSavedLine); }

  /// Passes over text between messages, such as a proxy's rulers. Anything else would be lost.
  std::optional<StartLine> find_start() {
    size_t stray = 0;
    for (Bytes next = line(); !next.empty() && !read_start_line(next); next = line()) {
      const size_t size = std::min(find_end_of_body(next, 1), next.size());
      stray += is_text(next.substr(0, size)) ? 0 : size;
      input_.advance(size);
    }
    if (stray > 0)
      traffic_.report(Severity::Error, fmt::format("{} after the body belong to no message",
                                                   count_of(stray, "byte")));
    return read_start_line(line());
  }

  void read_message(const StartLine& start) {
    side_ = start.status == 0 ? kClient : kServer;
    if (side_ == kClient || !traffic_.awaits_response()) traffic_.begin_call();
    traffic_.set_place(fmt::format("exchange {}", traffic_.calls()));
    const bool is_interim = start.status / 100 == 1;
    if (side_ == kClient) {
      traffic_.request(start.target);
    } else if (!is_interim) {
      traffic_.call().header(side_, ":status", std::to_string(start.status));
    }
    const Head head = read_head();
    if (is_interim) return;
    if (!traffic_.call().body(side_).is_protobuf()) traffic_.search(head.text);
    if (!head.is_closed && input_.peek(1).empty()) {
      // Pasted headers lack the empty line too, but end with a line of their own.
      if (!head.text.ends_with('\n'))
        traffic_.report(Severity::Error, "the input is cut off in the headers");
      traffic_.omit_body(side_);
    }
    if (start.is_marked) pass_remarks();
    if (start.is_marked && side_ == kClient) {
      traffic_.omit_body(side_);
    } else {
      read_body(head);
    }
    if (side_ == kServer && traffic_.call().body(side_).is_rpc()) read_trailers();
    traffic_.call().end_side(side_);
  }

  Head read_head() {
    Head head;
    head.text = line();
    input_.advance(head.text.size());
    for (Bytes next = line(); !next.empty(); next = line()) {
      const std::optional<HeaderLine> header = read_header_line(next);
      const bool is_last = trim(without_curl_mark(next)).empty();
      const bool is_folded = is_one_of(next[0], " \t") && is_text(next);
      if (!header && !is_last && !is_folded && !starts_as_curl_remark(next)) break;
      if (header) take_header(*header, head);
      if (head.text.size() < kDetectionWindow) head.text += next;
      input_.advance(next.size());
      head.is_closed = is_last;
      if (is_last) break;
    }
    return head;
  }

  void take_header(const HeaderLine& header, Head& head) {
    if (header.name == "content-length") {
      head.length = parse_integer<size_t>(header.value);
    } else if (header.name == "transfer-encoding") {
      head.is_chunked = contains(lower(header.value), "chunked");
    } else if (header.name == "content-encoding") {
      head.encoding = header.value;
    } else {
      traffic_.call().header(side_, header.name, header.value);
    }
  }

  /// curl -v may print its remarks and the trailers before the body that it has buffered.
  void pass_remarks() {
    for (Bytes next = line(); !next.empty() && !read_start_line(next); next = line()) {
      const auto trailer = next.starts_with("< ") ? read_header_line(next) : std::nullopt;
      if (!trailer && !starts_as_curl_remark(next)) return;
      if (trailer) traffic_.call().header(side_, trailer->name, trailer->value);
      input_.advance(next.size());
    }
  }

  void read_trailers() {
    for (Bytes next = line(); !next.empty() && !read_start_line(next); next = line()) {
      if (const std::optional<HeaderLine> trailer = read_header_line(next)) {
        traffic_.call().header(side_, trailer->name, trailer->value);
      } else if (!trim(next).empty() && !starts_as_curl_remark(next)) {
        return;
      }
      input_.advance(next.size());
    }
  }

  void read_body(const Head& head) {
    Body& body = traffic_.call().body(side_);
    const bool is_absent =
        input_.peek(1).empty() || (input_.at(0) >= '<' && read_start_line(line()));
    if (head.length == 0 || is_absent) {
      if (head.length.value_or(head.is_chunked ? 1 : 0) != 0) traffic_.omit_body(side_);
      return;
    }
    const bool has_chunks = head.is_chunked && chunk_size();
    const bool is_decoded = !head.encoding.empty() && !has_chunks && is_decoded_body();
    if (!is_decoded) body.set_content_encoding(head.encoding);
    body.mark_start();
    if (has_chunks) {
      read_chunks();
    } else if (head.length && !is_decoded) {
      read_sized(*head.length);
    } else if (body.is_rpc() && is_at_frame() && (head.encoding.empty() || is_decoded)) {
      read_frames();
    } else {
      const Bytes bytes = unsized_body();
      traffic_.body(side_, bytes);
      input_.advance(bytes.size());
    }
  }

  bool is_decoded_body() {
    const Bytes bytes = unsized_body();
    Source source(bytes);
    return detect_compression(source) == nullptr &&
           (is_plain_body(bytes) || is_text(bytes) || bytes.starts_with({"\0\0", 2}));
  }

  /// Returns how many of the bytes the input lacks.
  size_t feed(size_t size) {
    while (size > 0) {
      const Bytes piece = input_.peek(1).substr(0, std::min(size, kDetectionWindow));
      if (piece.empty()) break;
      traffic_.call().body(side_).feed(piece);
      input_.advance(piece.size());
      size -= piece.size();
    }
    return size;
  }

  void read_sized(size_t length) {
    size_t missing = 0;
    if (length > kDetectionWindow) {
      missing = feed(length);
    } else {
      const Bytes bytes = input_.peek(length).substr(0, length);
      traffic_.body(side_, bytes);
      input_.advance(bytes.size());
      missing = length - bytes.size();
    }
    if (missing > 0)
      report_cut(fmt::format("the body is cut off: Content-Length is {}, and there are {}", length,
                             count_of(length - missing, "byte")));
  }

  void report_cut(const std::string& why) {
    traffic_.call().body(side_).end(true);
    traffic_.report(Severity::Error, why);
  }

  std::optional<size_t> chunk_size() {
    constexpr size_t kLongestSizeLine = 256;
    const Bytes text = input_.line_at(0, kLongestSizeLine);
    if (!text.ends_with('\n')) return std::nullopt;
    return parse_integer<size_t>(text.substr(0, text.find_first_of("; \r\n")), 16);
  }

  void read_chunks() {
    for (;;) {
      const std::optional<size_t> size = chunk_size();
      if (!size)
        return report_cut(line().empty() ? "the body is cut off before its last chunk"
                                         : "a chunk of the body does not start with its size");
      input_.advance(line().size());
      if (*size == 0) return;
      if (feed(*size) > 0) return report_cut("the body is cut off inside a chunk");
      if (input_.at(0) == '\r') input_.advance(1);
      if (input_.at(0) == '\n') input_.advance(1);
    }
  }

  bool is_at_frame() {
    constexpr int kFlags = 0x83;
    return !input_.peek(1).empty() && (static_cast<uint8_t>(input_.at(0)) & ~kFlags) == 0;
  }

  /// A frame at a time, so that a stream is shown as it arrives and its trailers are left.
  void read_frames() {
    constexpr size_t kHeaderSize = 5;
    while (is_at_frame()) {
      const FrameHeader header = read_frame_header(Framing::Grpc, input_.peek(kHeaderSize));
      feed(kHeaderSize + (header.status == wire::Status::Ok ? header.payload_size : 0));
    }
  }

  /// Up to the next message, unless that is text inside this one.
  Bytes unsized_body() {
    constexpr size_t kMostTries = 64;
    const Bytes rest = input_.peek(limits_.max_size + 1).substr(0, limits_.max_size + 1);
    const size_t first_end = find_end_of_body(rest, 0);
    size_t end = first_end;
    for (size_t tries = 0; tries < kMostTries; ++tries) {
      const Bytes body = rest.substr(0, end);
      for (const Bytes ending : {"", "\n", "\r\n", "\n\n", "\r\n\r\n"}) {
        const Bytes bare = body.substr(0, body.size() - ending.size());
        if (body.ends_with(ending) && is_plain_body(bare)) return bare;
      }
      if (end == Bytes::npos || !traffic_.call().body(side_).is_protobuf()) break;
      end = find_end_of_body(rest, end + 1);
    }
    return rest.substr(0, first_end);
  }

  TextInput input_;
  const Limits& limits_;
  SavedTraffic traffic_;
  Source::PauseWatch watch_;
  Side side_ = kClient;
};

Fit glance_saved_http(Source& source, pbdump::Context& /*context*/) {
  const Bytes first = source.first(1);
  if (first.empty() || !(is_method_character(first[0]) || is_one_of(first[0], "*<> "))) return {};
  TextAhead ahead(source);
  TextInput input(ahead);
  Bytes line = input.line_at(0, kLongestSavedLine);
  for (; starts_as_curl_remark(line); line = input.line_at(0, kLongestSavedLine))
    input.advance(line.size());
  if (!read_start_line(line)) return {};
  // A list of requests has start lines too, but no headers.
  const Bytes second = input.line_at(line.size(), kLongestSavedLine);
  const bool is_head =
      read_header_line(second) || (!second.empty() && trim(without_curl_mark(second)).empty());
  return is_head ? Fit{kCertain} : Fit{};
}

void read_saved_http(Source& source, pbdump::Context& context) { SavedHttp(source, context).run(); }

}  // namespace
}  // namespace pbdump::capture

namespace pbdump {

extern constexpr Format kSavedHttpFormat{
    .name = "http",
    .kind = FormatKind::Document,
    .summary = "Requests and responses, as curl -i, curl -v and proxies save them",
    .glance = capture::glance_saved_http,
    .read = capture::read_saved_http};

}  // namespace pbdump
