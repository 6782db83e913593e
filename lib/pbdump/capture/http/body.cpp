#include "pbdump/capture/http/body.h"

#include <utility>

#include "pbdump/capture/protocol.h"
#include "pbdump/format/compression/compression.h"
#include "pbdump/message/likeness.h"
#include "pbdump/text/strings.h"
#include "pbdump/text/utf8.h"

namespace pbdump::capture {
namespace {

/// Bodies that only may be protobuf, or that explain an error, are not kept beyond this.
constexpr size_t kLargestUndeclared = size_t{4} << 20;

}  // namespace

void Body::set_content_type(std::string_view given) {
  if (fed_) return;
  if (given == "application/grpc") return void(kind_ = Kind::Frames);
  const std::string full = lower(given);
  const std::string_view type = trim(std::string_view(full).substr(0, full.find(';')));
  if (type.starts_with("application/grpc") || type.starts_with("application/connect+")) {
    kind_ = type.starts_with("application/grpc-web-text") ? Kind::TextFrames : Kind::Frames;
    other_codec_ = contains(type, "+") && !contains(type, "+proto");
  } else if (contains(type, "json")) {
    kind_ = Kind::Json;
  } else if (contains(type, "proto") && !type.starts_with("text/")) {
    kind_ = contains(full, "delimited") && !contains(full, "delimited=false") ? Kind::Delimited
                                                                              : Kind::Message;
  } else {
    const bool binary =
        type.starts_with("application/") && !contains(type, "script") && !contains(type, "xml");
    kind_ = binary || contains(type, "octet-stream") ? Kind::Binary : Kind::Other;
  }
}

void Body::set_content_encoding(std::string_view encoding) {
  encoded_ = !fed_ && !encoding.empty() && lower(encoding) != "identity";
}

void Body::feed(Bytes bytes) {
  if (bytes.empty() || ended_) return;
  // With no content type, a body from its start is frames if it starts as they do.
  if (!std::exchange(fed_, true) && kind_ == Kind::Unknown && from_start_ &&
      (encoded_ || (bytes[0] & ~1) != 0))
    kind_ = Kind::Binary;
  if (is_streamed()) return feed_frames(bytes);
  if (kind_ == Kind::Other || spoilt_) return;
  if (whole_.size() + bytes.size() <=
      std::min(context_.limits.max_size, is_protobuf() ? SIZE_MAX : kLargestUndeclared))
    return whole_.append(bytes);
  if (is_protobuf())
    context_.receiver.report(Severity::Error,
                             "a captured body is " + context_.limits.over_max_size());
  spoilt_ = true;
  whole_.take();
}

void Body::feed_frames(Bytes bytes) {
  if (!splitter_) {
    splitter_.emplace(context_, kind_ == Kind::Delimited ? Framing::Delimited : Framing::Grpc,
                      from_start_ && kind_ != Kind::Unknown, static_cast<Listener&>(*this));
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
    if (!std::exchange(spoilt_, true) && is_protobuf()) lost("a message is lost in the gap");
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
    context_.tally.skip("body", " whose start is not in the capture");
  if (splitter_) return splitter_->end();
  if (spoilt_ || (!fed_ && kind_ != Kind::Message)) return;
  const std::string bytes = whole_.take();
  if (!encoded_ || bytes.empty() || kind_ == Kind::Other) return read_whole(bytes, complete);
  const Decompressed content = decompress(bytes, nullptr, context_.limits);
  if (content.error.empty() || (!complete && !content.bytes.empty()))
    return read_whole(content.bytes, complete);
  // Some senders put a character set there.
  if (content.layer.format == nullptr && (is_rpc() || is_message(bytes)))
    return read_whole(bytes, complete);
  is_protobuf() ? lost("the body cannot be decompressed: " + content.error) : read_whole({}, false);
}

void Body::read_whole(Bytes bytes, bool complete) {
  if (is_rpc() || kind_ == Kind::Delimited) {
    feed_frames(bytes);
    return splitter_->end();
  }
  if (kind_ == Kind::Message && !complete)
    return fed_ ? lost("a message is cut off after " + count_of(bytes.size(), "byte")) : void();
  if (kind_ == Kind::Message || (kind_ == Kind::Binary && complete && is_clearly_message(bytes)))
    return owner_.message(*this, bytes, {});
  kind_ == Kind::Json ? owner_.json(*this, bytes)
                      : context_.tally.skip("HTTP message", " without protobuf");
}

void Body::frame(uint8_t flags, Bytes payload) {
  Decompressed content;
  if ((flags & Frame::kCompressed) != 0 && !payload.empty()) {
    content = decompress(payload, nullptr, context_.limits);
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
    return context_.tally.skip("gRPC message", " not in protobuf");
  owner_.message(*this, payload, content.layer.format == nullptr ? "" : content.layer.format->name);
}

void Body::lost(const std::string& why) { owner_.trouble(*this, why); }

}  // namespace pbdump::capture
