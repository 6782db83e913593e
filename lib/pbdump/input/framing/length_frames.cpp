#include "pbdump/input/framing/length_frames.h"

#include <fmt/core.h>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/framing/call_status.h"
#include "pbdump/input/framing/payload.h"
#include "pbdump/input/framing/records.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

using wire::Status;

bool has_known_flags(const Frame& frame) {
  return frame.type != Framing::Grpc ||
         read_frame_header(frame.type, frame.prefix).status == Status::Ok;
}

class FrameReader {
 public:
  FrameReader(Source& source, Context& context)
      : source_(source),
        context_(context),
        receiver_(context.receiver()),
        limits_(context.limits()),
        framing_(framing_of(context.format())),
        rules_(rules_of(framing_)) {}

  void run() {
    while (!source_.peek(1).empty() && read_frame()) {
    }
    context_.describe(count_of(count_, rules_.noun));
  }

 private:
  void complain(std::string_view what) {
    receiver_.report(Severity::Error,
                     fmt::format("the {} at offset {} {}", rules_.noun, source_.position(), what));
  }

  bool is_stray_newline() {
    return (source_.starts_with("\n") && source_.first(2).size() == 1) ||
           (source_.starts_with("\r\n") && source_.first(3).size() == 2);
  }

  /// A frame with unknown flags is still one if its length leads to the next, or to the end.
  FrameHeader header_despite_flags() {
    constexpr size_t kSize = 5;
    const Bytes head = source_.first(kSize);
    if (head.size() < kSize) return {Status::Invalid};
    const FrameHeader header{Status::Ok, kSize, load_big_endian(head, 1, 4),
                             static_cast<uint8_t>(head[0])};
    const size_t end = kSize + header.payload_size;
    const Bytes bytes = source_.first(std::min(end + kSize, kDetectionWindow));
    if (bytes.size() < end || end + kSize > kDetectionWindow ||
        read_frame_header(Framing::Grpc, bytes.substr(end)).status == Status::Invalid)
      return {Status::Invalid};
    complain(fmt::format("has the unknown flags 0x{:02x}", header.flags));
    return header;
  }

  /// A false length is likelier than such a message, so what little follows it is still shown.
  bool admits_long_frame(const FrameHeader& header) {
    const size_t most = std::min(kDetectionWindow, header.size + limits_.max_size);
    if (source_.peek(most).size() < most) return true;
    const size_t left = source_.peek(0).size() - header.size;
    const bool is_false = source_.ended() && left < header.payload_size;
    complain(fmt::format(
        "declares {} bytes, {}", header.payload_size,
        is_false ? fmt::format("and there are only {}", left) : limits_.over_max_size()));
    return false;
  }

  bool read_frame() {
    FrameHeader header = await_frame_header(source_, framing_, 0);
    if (header.status == Status::Invalid && framing_ == Framing::Grpc)
      header = header_despite_flags();
    if (header.status != Status::Ok || is_stray_newline()) return read_leftover(header.status);
    if (header.payload_size > limits_.max_size && !admits_long_frame(header)) return false;
    const size_t size = header.size + std::min<uint64_t>(header.payload_size, limits_.max_size) +
                        rules_.checksum_size;
    const Bytes bytes = source_.first(size);
    Record record{bytes.substr(header.size, header.payload_size),
                  {framing_, source_.position(), header.flags}};
    Frame& frame = record.frame;
    frame.prefix = bytes.substr(0, header.size);
    frame.suffix = bytes.substr(header.size + record.bytes.size());
    frame.missing = header.payload_size - record.bytes.size();
    if (frame.type == Framing::Delimited && header.size > wire::varint_size(header.payload_size))
      frame.length_size = header.size;
    if (rules_.checksum != nullptr && frame.suffix != frame_suffix(frame, record.bytes))
      frame.checksum = frame.suffix;
    const std::string problem = deliver(record);
    if (frame.missing != 0) {
      complain(fmt::format("is cut off: it declares {}, and {} missing",
                           count_of(header.payload_size, "byte"),
                           frame.missing == 1 ? "1 is" : fmt::format("{} are", frame.missing)));
    } else if (frame.checksum) {
      complain(frame.suffix.size() < rules_.checksum_size ? "is cut off in its checksum"
                                                          : "has a wrong checksum");
    } else if (!problem.empty()) {
      complain(problem);
    }
    source_.consume(bytes.size());
    ++count_;
    return true;
  }

  /// Returns what is wrong with its compression, if anything.
  std::string deliver(Record& record) {
    open_envelope(record);
    std::string problem;
    if (has_known_flags(record.frame)) problem = open_compressed(record, storage_, context_);
    if (record.frame.flags == 0) {
      receiver_.message(record);
    } else {
      receiver_.event(event_for(record));
    }
    return problem;
  }

  static Event event_for(const Record& record) {
    Event event{"trailers", "trailers " + quote(record.bytes.substr(0, 200))};
    event.payload = record.bytes;
    event.frame = record.frame;
    CallStatus status;
    if (!has_known_flags(record.frame)) {
      event.kind = "leftover";
      event.summary = "a frame of an unknown kind, of " + count_of(record.bytes.size(), "byte");
    } else if ((record.frame.flags & Frame::kCompressed) != 0) {
      event.kind = "compressed";
      event.summary = "a compressed frame of " + count_of(record.bytes.size(), "byte");
    } else if (record.frame.flags == Frame::kWebTrailers) {
      status.read_trailers(record.bytes);
    } else {
      status.read_connect_json(record.bytes, true);
    }
    status.describe(event);
    return event;
  }

  std::string why_lost(Status status) {
    if (is_stray_newline()) return "is only a stray final newline";
    if (status == Status::NeedMore) return "is cut off in its header";
    if (framing_ == Framing::Grpc)
      return fmt::format("has the unknown flags 0x{:02x}",
                         static_cast<uint8_t>(source_.first(1)[0]));
    return framing_ == Framing::TfRecord ? "has a wrong checksum for its length"
                                         : "has an invalid length";
  }

  /// With the framing lost, the rest is passed on as it is, so that no byte goes missing.
  bool read_leftover(Status status) {
    complain(why_lost(status));
    for (Bytes rest; !(rest = source_.first(next_record())).empty(); source_.consume(rest.size())) {
      Event event{"leftover",
                  fmt::format("{} outside any frame, at offset {}", count_of(rest.size(), "byte"),
                              source_.position()),
                  true};
      event.payload = rest;
      receiver_.event(event);
    }
    return !source_.peek(1).empty();
  }

  /// How far off the next sure header is. Only TFRecord's checksum can make one sure.
  size_t next_record() {
    const Bytes bytes = source_.first(kDetectionWindow + 12);
    for (size_t at = 0; framing_ == Framing::TfRecord && at + 12 <= bytes.size(); ++at) {
      if (bytes[at + 7] == 0 &&
          read_frame_header(Framing::TfRecord, bytes.substr(at)).status == Status::Ok)
        return at;
    }
    return kDetectionWindow;
  }

  Source& source_;
  Context& context_;
  Receiver& receiver_;
  Limits limits_;
  Framing framing_;
  const FramingRules& rules_;
  std::string storage_;
  size_t count_ = 0;
};

}  // namespace

FrameHeader await_frame_header(Source& source, Framing framing, size_t offset) {
  for (size_t wanted = 1;;) {
    const Bytes bytes = source.peek(offset + wanted).substr(offset);
    const FrameHeader header = read_frame_header(framing, bytes);
    if (header.status != Status::NeedMore || bytes.size() < wanted) return header;
    wanted = bytes.size() + 1;
  }
}

void read_length_frames(Source& input, Context& context) { FrameReader(input, context).run(); }

}  // namespace pbdump
