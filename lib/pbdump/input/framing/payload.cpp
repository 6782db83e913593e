#include "pbdump/input/framing/payload.h"

#include "pbdump/detect/likeness.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/messages.h"

namespace pbdump {
namespace {

/// The part of the prefix that was compressed with the message is read once it can be.
bool read_rest_of_prefix(Frame& frame, std::string& content) {
  const FramingRules& rules = rules_of(frame.innermost());
  if (rules.compressed_from == 0) return true;
  Frame plain = frame;
  plain.flags = 0;
  const std::string whole = rules.write_prefix(plain, 0).substr(0, rules.compressed_from) + content;
  if (rules.read_prefix(whole, plain) != wire::Status::Ok) return false;
  frame.indexes = plain.indexes;
  content.erase(0, plain.prefix.size() - rules.compressed_from);
  return true;
}

/// Of gzip, zlib, zstd, LZ4, xz and snappy. It spares most messages a second walk.
bool may_start_compression(Bytes payload) {
  return !payload.empty() && is_one_of(payload[0], "\x1f\x78\x28\x04\xfd\xff\x82");
}

}  // namespace

bool hides_compression(Bytes payload) {
  if (!may_start_compression(payload) || is_message(payload)) return false;
  Source source(payload);
  return detect_compression(source) != nullptr;
}

std::optional<Frame> find_envelope(Framing outer, Bytes payload) {
  if (!may_start_envelope(payload)) return std::nullopt;
  for (const Framing framing : all_framings()) {
    if (!can_nest(outer, framing)) continue;
    const FramingRules& rules = rules_of(framing);
    Frame frame{framing};
    if (rules.read_prefix(payload, frame) != wire::Status::Ok || frame.flags != 0) continue;
    const Bytes message = payload.substr(frame.prefix.size());
    const int bits = rules.weigh_prefix(frame);
    if (bits >= kMagicPrefix) return frame;
    if (bits > 0 && is_message(message) && bits + message_evidence(message) >= kLikelyPrefix)
      return frame;
  }
  return std::nullopt;
}

void open_envelope(Record& record) {
  const Frame& outer = record.frame;
  if (outer.flags != 0 || outer.missing != 0) return;
  std::optional<Frame> frame = find_envelope(outer.type, record.bytes);
  if (!frame) return;
  record.bytes.remove_prefix(frame->prefix.size());
  frame->envelope = frame->type;
  frame->type = outer.type;
  frame->offset = outer.offset;
  frame->length_size = outer.length_size;
  frame->prefix = {outer.prefix.data(), outer.prefix.size() + frame->prefix.size()};
  record.frame = std::move(*frame);
}

std::string open_compressed(Record& record, std::string& storage, Context& context) {
  Frame& frame = record.frame;
  const bool flagged = (frame.flags & Frame::kCompressed) != 0;
  if (!flagged && (frame.flags != 0 || frame.checksum || !hides_compression(record.bytes)))
    return {};
  const std::optional<const Format*> given = context.options().compression;
  if (given == nullptr) return {};
  Decompressed content = decompress(record.bytes, given.value_or(nullptr), context.limits());
  if (!content.error.empty()) return flagged ? "cannot be decompressed: " + content.error : "";
  if (frame.missing != 0) return {};
  if (flagged && !read_rest_of_prefix(frame, content.bytes)) return "has a damaged prefix";
  frame.compression = content.layer.format->name;
  frame.compression_form = content.layer.form;
  frame.was_flagged = flagged;
  frame.flags &= static_cast<uint8_t>(~Frame::kCompressed);
  storage = std::move(content.bytes);
  record.bytes = storage;
  return {};
}

}  // namespace pbdump
