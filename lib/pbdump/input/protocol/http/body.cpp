#include "pbdump/input/protocol/http/body.h"

#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/http/encodings.h"

namespace pbdump::capture {
namespace {

/// Bodies that only may be protobuf, or that explain an error, are not kept beyond this.
constexpr size_t kLargestUndeclared = size_t{4} << 20;
/// Of a header's value. Real ones are far shorter.
constexpr size_t kLongestKept = 80;

/// Whether a Content-Range such as "bytes 0-17/437" leaves something out.
bool is_partial_range(std::string_view range) {
  const size_t space = range.find(' '), dash = range.find('-'), slash = range.find('/');
  if (space > dash || dash > slash || slash == Bytes::npos) return false;
  const auto first = parse_integer<uint64_t>(range.substr(space + 1, dash - space - 1));
  const auto last = parse_integer<uint64_t>(range.substr(dash + 1, slash - dash - 1));
  const auto size = parse_integer<uint64_t>(range.substr(slash + 1));
  return first && last && (*first != 0 || size != *last + 1);
}

}  // namespace

void Body::set_content_type(std::string_view type) {
  if (!fed_) set_kind(type);
}

void Body::set_kind(std::string_view given) {
  if (given == "application/grpc") {
    kind_ = Kind::Frames;
    return;
  }
  const std::string full = lower(given);
  const std::string_view type = trim(std::string_view(full).substr(0, full.find(';')));
  if (type.starts_with("application/grpc") || type.starts_with("application/connect+")) {
    kind_ = type.starts_with("application/grpc-web-text") ? Kind::TextFrames : Kind::Frames;
    other_codec_ = contains(type, "+") && !contains(type, "+proto");
  } else if (type == "multipart/byteranges") {
    kind_ = Kind::Other;
    range_ = "several ranges";
  } else if (type.starts_with("multipart/")) {
    boundary_ = boundary_of(given);
    kind_ = boundary_.empty() ? Kind::Other : Kind::Multipart;
  } else if (type == "text/event-stream") {
    kind_ = Kind::Events;
  } else if (contains(type, "json")) {
    kind_ = Kind::Json;
  } else if (prior_of_content_type(type) == kDeclared && !type.starts_with("text/")) {
    kind_ = Kind::Message;
    if (contains(full, "delimited") && !contains(full, "delimited=false")) kind_ = Kind::Delimited;
    if (contains(full, "stream=watch")) kind_ = Kind::Watch;
  } else {
    // Pages, scripts, styles and media are most of the web, and are not where an API puts payloads.
    const auto has = [&](std::string_view word) { return contains(type, word); };
    const bool is_content = std::ranges::any_of(
        std::array{"script", "html", "css", "image/", "video/", "audio/", "font"}, has);
    kind_ = is_content ? Kind::Other : Kind::Undeclared;
    is_binary_ = has("octet-stream");
  }
}

void Body::set_content_encoding(std::string_view encoding) {
  if (fed_) return;
  const std::string list = lower(encoding.substr(0, kLongestKept));
  for (const std::string_view item : split(list, ',')) {
    const std::string_view coding = trim(item);
    const bool is_none = coding.empty() || coding == "identity" || coding == "chunked";
    if (is_none || codings_.size() > kLongestKept) continue;
    if (!codings_.empty()) codings_ += ',';
    codings_ += coding;
  }
}

void Body::set_frame_encoding(std::string_view encoding) {
  if (encoding != "identity") frame_coding_ = encoding.substr(0, kLongestKept);
}

void Body::set_content_range(std::string_view range) {
  if (!fed_ && is_partial_range(range)) range_ = range.substr(0, kLongestKept);
}

Framing Body::framing() const {
  switch (kind_) {
    case Kind::Delimited: return Framing::Delimited;
    case Kind::Watch: return Framing::Be32;
    default: return Framing::Grpc;
  }
}

void Body::feed(Bytes bytes) {
  if (bytes.empty() || ended_) return;
  // With no content type, a body from its start is frames if it starts as they do.
  if (!std::exchange(fed_, true) && kind_ == Kind::Unknown && from_start_ &&
      (!is_streamed() || (bytes[0] & ~1) != 0))
    kind_ = Kind::Undeclared;
  if (is_streamed()) return feed_frames(bytes);
  if (kind_ == Kind::Events && codings_.empty()) return feed_events(bytes);
  if (kind_ == Kind::Other || spoilt_) return;
  if (whole_.size() + bytes.size() <=
      std::min(context_.limits.max_size, is_protobuf() ? SIZE_MAX : kLargestUndeclared))
    return whole_.append(bytes);
  if (is_protobuf()) {
    context_.receiver.report(Severity::Error,
                             "a captured body is " + context_.limits.over_max_size());
  } else {
    context_.ledger.skip("HTTP message", " too long to search");
  }
  spoilt_ = true;
  whole_.take();
}

void Body::feed_events(Bytes bytes) {
  // After a gap, or a line that is too long, it goes on with the next line.
  if (spoilt_) {
    const size_t newline = bytes.find('\n');
    if (newline == Bytes::npos) return;
    bytes.remove_prefix(newline + 1);
    spoilt_ = false;
  }
  if (const size_t lines = bytes.rfind('\n') + 1; lines > 0) {
    owner_.text(*this, whole_.take().append(bytes.substr(0, lines)));
    bytes.remove_prefix(lines);
  }
  whole_.append(bytes);
  spoilt_ = whole_.size() > kLargestUndeclared;
  if (!spoilt_) return;
  context_.ledger.skip("event", " too long to search");
  whole_.take();
}

void Body::feed_frames(Bytes bytes) {
  if (!splitter_) {
    splitter_.emplace(context_, framing(), from_start_ && kind_ != Kind::Unknown,
                      static_cast<Listener&>(*this));
  }
  if (kind_ != Kind::TextFrames) return splitter_->feed(bytes);
  base64_position_ += bytes.size();
  const size_t skipped = std::min(base64_to_skip_, bytes.size());
  base64_to_skip_ -= skipped;
  std::string decoded;
  const bool valid = base64_.feed(decoded, bytes.substr(skipped)) == bytes.size() - skipped;
  splitter_->feed(decoded);
  if (!valid) splitter_->gap(kUnknownGap);
}

void Body::gap(uint64_t size) {
  if (ended_) return;
  from_start_ = false;
  if (!is_streamed()) {
    if (!spoilt_ && is_protobuf()) {
      lost("a message is lost in the gap");
    } else if (!spoilt_ && kind_ != Kind::Other) {
      context_.ledger.skip("HTTP message", " with a gap");
    }
    spoilt_ = true;
    whole_.take();
  } else if (kind_ == Kind::TextFrames) {
    // Base64 can be picked up at the next group of four.
    base64_position_ = size == kUnknownGap ? 0 : base64_position_ + size;
    base64_to_skip_ = (4 - base64_position_ % 4) % 4;
    base64_ = {};
    size = kUnknownGap;
  }
  if (splitter_) splitter_->gap(size);
}

void Body::end(bool complete) {
  if (std::exchange(ended_, true)) return;
  if (splitter_ && kind_ == Kind::Unknown && !splitter_->in_step())
    context_.ledger.skip("body", " whose start is not in the capture");
  if (splitter_) return splitter_->end();
  if (spoilt_ || (!fed_ && kind_ != Kind::Message)) return;
  const std::string bytes = whole_.take();
  if (!range_.empty()) {
    read_part(bytes);
  } else if (codings_.empty() || bytes.empty() || kind_ == Kind::Other) {
    read_whole(bytes, complete);
  } else {
    read_encoded(bytes, complete);
  }
}

void Body::read_part(Bytes bytes) {
  // A range of an archive of map tiles is one compressed tile, and its checksum shows it whole.
  if (codings_.empty() && compression_by_signature(bytes) != nullptr &&
      decompress(bytes, nullptr, context_.limits).error.empty())
    return owner_.payload(*this, {bytes}, {});
  context_.ledger.skip("partial HTTP body");
  if (is_protobuf()) owner_.part(*this, bytes, range_);
}

void Body::read_encoded(Bytes bytes, bool complete) {
  const Decompressed content = decode_codings(bytes, codings_, context_.limits);
  const Format* const format = content.layer.format;
  if (content.error.empty() || (!complete && !content.bytes.empty())) {
    if (format != nullptr) compression_ = format->name;
    read_whole(content.bytes, complete);
    return;
  }
  // Some senders put a character set there, and some proxies decode a body and leave the header.
  const bool is_plain = is_rpc() ? judge_grpc(bytes, true) != Verdict::No : is_message(bytes);
  if (is_plain || (!complete && kind_ == Kind::Message)) {
    read_whole(bytes, complete);
  } else if (format == nullptr) {
    context_.ledger.skip("HTTP message", " in the unsupported encoding " + quote(codings_));
  } else if (is_protobuf()) {
    lost("the body cannot be decompressed: " + content.error);
  } else {
    context_.ledger.skip("HTTP message", " that cannot be decompressed");
  }
}

void Body::read_whole(Bytes bytes, bool complete) {
  if (is_rpc() || is_plain_stream()) {
    feed_frames(bytes);
    splitter_->end();
    return;
  }
  if (kind_ == Kind::Json) {
    owner_.json(*this, bytes);
    return;
  }
  if (kind_ == Kind::Multipart && read_multipart(bytes)) return;

  if (kind_ == Kind::Message && !complete) {
    if (fed_) lost("a message is cut off after " + count_of(bytes.size(), "byte"));
    return;
  }
  if (kind_ == Kind::Message) {
    if (bytes.empty()) return owner_.message(*this, bytes, compression_);
    owner_.payload(*this, {bytes, kDeclared}, compression_);
  } else if (kind_ == Kind::Events ||
             (kind_ == Kind::Undeclared && complete && !is_binary_ && is_text_to_search(bytes))) {
    owner_.text(*this, bytes);
  } else if (kind_ == Kind::Undeclared && complete) {
    owner_.payload(*this,
                   {.bytes = bytes, .as_input = {FormatKind::Compression, FormatKind::Document}},
                   compression_);
  } else {
    const bool is_cut = kind_ == Kind::Undeclared;
    context_.ledger.skip("HTTP message", is_cut ? " cut off before the end" : " without protobuf");
  }
}

/// Each part is read as a body of its type is. False if none is of a type that may be protobuf.
bool Body::read_multipart(Bytes bytes) {
  size_t read = 0;
  const std::vector<BodyPart> parts = split_multipart(bytes, boundary_);
  for (const BodyPart& part : parts) {
    set_kind(part.type);
    if (!is_protobuf() &&
        (kind_ != Kind::Undeclared || (!part.is_base64 && is_text_to_search(part.content))))
      continue;
    ++read;
    splitter_.reset();
    if (!part.is_base64) {
      read_whole(part.content, part.is_complete);
    } else if (const std::optional<std::string> content = decode_base64(part.content)) {
      read_whole(*content, part.is_complete);
    } else {
      lost("a part of the body is not valid base64");
    }
  }
  for (size_t left = parts.size() - read; read > 0 && left > 0; --left)
    context_.ledger.skip("body part", " without protobuf");
  kind_ = Kind::Multipart;
  return read > 0;
}

void Body::frame(uint8_t flags, Bytes payload) {
  Decompressed content;
  if ((flags & Frame::kCompressed) != 0 && !payload.empty()) {
    content = decode_coding(payload, frame_coding_, context_.limits);
    if (!content.error.empty()) {
      context_.receiver.report(Severity::Error,
                               "a captured message cannot be decompressed: " + content.error);
      return lost("a message cannot be decompressed");
    }
    payload = content.bytes;
  }
  if ((flags & ~Frame::kCompressed) != 0) return owner_.trailers(flags, payload);
  if (is_json_payload(payload)) return owner_.json(*this, payload);
  if (other_codec_ || (kind_ == Kind::Unknown && !is_message(payload)))
    return context_.ledger.skip("gRPC message", " not in protobuf");
  owner_.message(*this, payload, content.layer.format == nullptr ? "" : content.layer.format->name);
}

void Body::lost(const std::string& why) { owner_.trouble(*this, why); }

}  // namespace pbdump::capture
