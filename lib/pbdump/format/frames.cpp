#include "pbdump/format/frames.h"

#include <fmt/core.h>

#include "pbdump/format/call_status.h"
#include "pbdump/format/frame_header.h"
#include "pbdump/message/likeness.h"
#include "pbdump/text/escape.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

using wire::Status;

std::string_view noun_of(Framing framing) {
  switch (framing) {
    case Framing::Grpc: return "gRPC frame";
    case Framing::Delimited: return "length-delimited message";
    case Framing::Be32: return "be32 frame";
    case Framing::Le32: return "le32 frame";
    default: return "TFRecord record";
  }
}

bool has_known_flags(const Frame& frame) {
  return frame.type != Framing::Grpc ||
         read_frame_header(frame.type, frame.prefix).status == Status::Ok;
}

class FrameReader {
 public:
  FrameReader(Source& source, const FrameOptions& options, Receiver& receiver)
      : source_(source), options_(options), receiver_(receiver) {}

  size_t run() {
    while (!source_.peek(1).empty() && read_frame()) {
    }
    return count_;
  }

 private:
  void complain(std::string_view what) {
    receiver_.report(
        Severity::Error,
        fmt::format("the {} at offset {} {}", noun_of(options_.framing), source_.position(), what));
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
    const FrameHeader header{Status::Ok, kSize, load_big_endian(head, 1, 4), 0,
                             static_cast<uint8_t>(head[0])};
    const size_t end = kSize + header.payload_size;
    const Bytes bytes = source_.first(std::min(end + kSize, kDetectionWindow));
    if (bytes.size() < end || end + kSize > kDetectionWindow ||
        read_frame_header(Framing::Grpc, bytes.substr(end)).status == Status::Invalid)
      return {Status::Invalid};
    complain(fmt::format("has the unknown flags 0x{:02x}", header.flags));
    return header;
  }

  bool read_frame() {
    FrameHeader header = await_frame_header(source_, options_.framing, 0);
    if (header.status == Status::Invalid && options_.framing == Framing::Grpc)
      header = header_despite_flags();
    if (header.status != Status::Ok || is_stray_newline()) return read_leftover(header.status);
    if (header.payload_size > options_.limits.max_size) {
      complain(fmt::format("declares {} bytes, {}", header.payload_size,
                           options_.limits.over_max_size()));
      // A false length is likelier than such a message; what little follows it is still shown.
      const size_t most = std::min(kDetectionWindow, header.size + options_.limits.max_size);
      if (source_.peek(most).size() >= most) return false;
    }
    const size_t size = header.size +
                        std::min<uint64_t>(header.payload_size, options_.limits.max_size) +
                        header.suffix_size;
    const Bytes bytes = source_.first(size);
    Record record{bytes.substr(header.size, header.payload_size),
                  {options_.framing, source_.position(), header.flags}};
    Frame& frame = record.frame;
    frame.prefix = bytes.substr(0, header.size);
    frame.suffix = bytes.substr(header.size + record.bytes.size());
    frame.missing = header.payload_size - record.bytes.size();
    if (frame.type == Framing::Delimited && header.size > wire::varint_size(header.payload_size))
      frame.length_size = header.size;
    if (frame.suffix != frame_suffix(frame, record.bytes)) frame.checksum = frame.suffix;
    const std::string problem = deliver(record);
    if (frame.missing != 0) {
      complain(fmt::format("is cut off: it declares {}, and {} missing",
                           count_of(header.payload_size, "byte"),
                           frame.missing == 1 ? "1 is" : fmt::format("{} are", frame.missing)));
    } else if (frame.checksum) {
      complain(frame.suffix.size() < header.suffix_size ? "is cut off in its checksum"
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
    Frame& frame = record.frame;
    const bool flagged = (frame.flags & Frame::kCompressed) != 0 && has_known_flags(frame);
    const bool allowed = options_.compression != Compression::None;
    Decompressed content;
    if (allowed &&
        (flagged || (frame.flags == 0 && !frame.checksum && hides_compression(record.bytes)))) {
      content = decompress(record.bytes, options_.compression.value_or(Compression::None),
                           options_.limits);
    }
    if (content.compression != Compression::None && content.error.empty() && frame.missing == 0) {
      frame.compression = name_of(content.compression);
      frame.flags &= static_cast<uint8_t>(~Frame::kCompressed);
      record.bytes = content.bytes;
    }
    frame.flags == 0 ? receiver_.message(record) : receiver_.event(event_for(record));
    return flagged && !content.error.empty() ? "cannot be decompressed: " + content.error : "";
  }

  static bool hides_compression(Bytes payload) {
    if (!payload.starts_with('\x1f') && !payload.starts_with('\x78') &&
        !payload.starts_with('\x28'))
      return false;
    Source source(payload);
    return !is_message(payload) && detect_compression(source) != Compression::None;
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

  /// With the framing lost, the rest is passed on as it is, so that no byte goes missing.
  bool read_leftover(Status status) {
    const Bytes head = source_.first(1);
    std::string why =
        status == Status::NeedMore ? "is cut off in its header"
        : options_.framing == Framing::Grpc
            ? fmt::format("has the unknown flags 0x{:02x}", static_cast<uint8_t>(head[0]))
        : options_.framing == Framing::TfRecord ? "has a wrong checksum for its length"
                                                : "has an invalid length";
    if (is_stray_newline()) why = "is only a stray final newline";
    complain(why);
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
    for (size_t at = 0; options_.framing == Framing::TfRecord && at + 12 <= bytes.size(); ++at) {
      if (bytes[at + 7] == 0 &&
          read_frame_header(Framing::TfRecord, bytes.substr(at)).status == Status::Ok)
        return at;
    }
    return kDetectionWindow;
  }

  Source& source_;
  const FrameOptions& options_;
  Receiver& receiver_;
  size_t count_ = 0;
};

}  // namespace

size_t read_frames(Source& source, const FrameOptions& options, Receiver& receiver) {
  return FrameReader(source, options, receiver).run();
}

std::string describe_frames(Framing framing, size_t count) {
  return count_of(count, noun_of(framing));
}

}  // namespace pbdump
