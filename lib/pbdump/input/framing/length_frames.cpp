#include <fmt/core.h>

#include "pbdump/base/strings.h"
#include "pbdump/input/framing/frame_bodies.h"
#include "pbdump/input/framing/framings.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

using wire::Status;

class FrameReader {
 public:
  FrameReader(Source& source, const Layout& layout, Context& context)
      : source_(source),
        context_(context),
        receiver_(context.receiver()),
        limits_(context.limits()),
        layout_(layout),
        framing_(layout.framing),
        bodies_(context) {}

  void run() {
    while (!source_.peek(1).empty() && read_frame()) {
    }
    const std::string frames = count_of(count_, rules_of(framing_).noun);
    context_.describe(framing_ == Framing::Learned ? frames + ": " + layout_.describe() : frames);
  }

 private:
  void complain(std::string_view what) {
    receiver_.report(Severity::Error, about_frame(framing_, source_.position(), what));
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

  /// It waits only for the header's own bytes. NeedMore means that the input ends in them.
  FrameHeader await_header() {
    for (size_t wanted = 1;;) {
      const Bytes bytes = source_.peek(wanted);
      const FrameHeader header = read_frame_header(layout_, bytes);
      if (header.status != Status::NeedMore || bytes.size() < wanted) return header;
      wanted = bytes.size() + 1;
    }
  }

  bool read_frame() {
    FrameHeader header = await_header();
    if (header.status == Status::Invalid && framing_ == Framing::Grpc)
      header = header_despite_flags();
    if (header.status != Status::Ok || is_stray_newline()) return read_leftover(header.status);
    if (header.payload_size > limits_.max_size && !admits_long_frame(header)) return false;
    const size_t size = header.size + std::min<uint64_t>(header.payload_size, limits_.max_size) +
                        layout_.trailer_size;
    const Bytes bytes = source_.first(size);
    const Record record = cut_frame(layout_, header, bytes, source_.position());
    bodies_.deliver(record);
    if (bytes.size() < size || record.frame.checksum || record.frame.missing != 0) {
      if (const std::string fault = fault_of_frame(record); !fault.empty()) complain(fault);
    }
    source_.consume(bytes.size());
    ++count_;
    return true;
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
  Layout layout_;
  Framing framing_;
  FrameBodies bodies_;
  size_t count_ = 0;
};

}  // namespace

void read_length_frames(Source& input, Context& context) {
  const Framing framing = framing_of(context.format());
  std::optional<Layout> layout = layout_of(framing);
  if (framing == Framing::Learned) {
    const auto* const found = std::any_cast<Layout>(&context.memo());
    layout = found != nullptr ? *found : learn_layout(input, context);
  }
  if (!layout)
    return context.receiver().report(Severity::Error, "no header with a length fits the input");
  FrameReader(input, *layout, context).run();
}

}  // namespace pbdump
