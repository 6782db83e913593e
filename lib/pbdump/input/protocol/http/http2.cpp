#include <algorithm>
#include <array>

#include "pbdump/input/protocol/http/call.h"
#include "pbdump/input/protocol/http/http2_calls.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

constexpr size_t kLookBack = size_t{1} << 20;
constexpr size_t kLargestControlFrame = size_t{1} << 20;

/// Cuts one direction into frames. DATA is passed on as it comes, so a gap costs only its message.
class FrameCutter {
 public:
  FrameCutter(Link& link, Http2Calls& calls, Side side, bool in_step)
      : link_(link),
        calls_(calls),
        side_(side),
        in_step_(in_step),
        at_start_(in_step),
        buffer_(link.context),
        search_(link.context, kLookBack) {
    if (!in_step) calls_.lose_headers(side);
  }

  void feed(Bytes bytes) {
    std::string found;
    while (!bytes.empty()) {
      if (in_step_) {
        if (frame_) {
          read_payload(bytes);
        } else if (at_start_) {
          read_opening(bytes);
        } else {
          read_header(bytes);
        }
        continue;
      }
      const std::optional<size_t> boundary = search_.add(bytes, [](Bytes rest, bool starts_piece) {
        return judge_http2(rest, starts_piece, true);
      });
      if (!boundary) return;
      found = search_.take();
      calls_.orphan_bytes(side_, Bytes(found).substr(0, *boundary));
      bytes = Bytes(found).substr(*boundary);
      in_step_ = true;
    }
  }

  void gap(uint64_t size) {
    finish();
    if (!in_step_ || !frame_ || size > left_ || awaits_padding_) return lose_step();
    if (frame_->type == Http2Frame::kData) {
      const size_t of_data = std::min<uint64_t>(size, left_ - std::min(left_, padding_));
      if (of_data > 0) calls_.gap(side_, frame_->stream, of_data);
    } else {
      spoil_frame();
    }
    left_ -= size;
    if (left_ == 0) end_frame({});
  }

  /// With no more to come, frames that could not be confirmed are taken as they are.
  void finish() {
    if (in_step_) return;
    const std::optional<size_t> boundary = search_.retry([](Bytes rest, bool starts_piece) {
      if (rest.size() <= Http2Frame::kHeaderSize) return Verdict::No;
      const Http2Frame frame = Http2Frame::read(rest);
      const bool messages = frame.type == Http2Frame::kData &&
                            judge_grpc(rest.substr(Http2Frame::kHeaderSize, frame.size),
                                       starts_piece) == Verdict::Yes;
      return messages || (starts_piece && rest.size() >= Http2Frame::kHeaderSize + frame.size)
                 ? Verdict::Yes
                 : Verdict::No;
    });
    const std::string found = search_.take();
    calls_.orphan_bytes(side_, Bytes(found).substr(0, boundary.value_or(found.size())));
    in_step_ = boundary.has_value();
    if (boundary) feed(Bytes(found).substr(*boundary));
  }

 private:
  void spoil_frame() {
    const uint8_t type = frame_->type;
    if (type == Http2Frame::kHeaders || type == Http2Frame::kContinuation ||
        type == Http2Frame::kPushPromise)
      calls_.lose_headers(side_);
    spoilt_ = true;
    buffer_.take();
  }

  void lose_step() {
    if (frame_) spoil_frame();
    in_step_ = at_start_ = false;
    frame_.reset();
    buffer_.take();
    calls_.lose_frames(side_);
  }

  /// The connection may start with some other protocol's greeting, which is no frame.
  void read_opening(Bytes& bytes) {
    // A side that did start here is at its first streams, if it does not begin with SETTINGS.
    constexpr uint32_t kLastEarlyStream = 255;
    const bool may_be_preface = (buffer_.empty() ? bytes : buffer_.bytes()).starts_with('P');
    if (!buffer_.fill(bytes, may_be_preface ? kHttp2Preface.size() : Http2Frame::kHeaderSize))
      return;
    at_start_ = false;
    const std::string opening = buffer_.take();
    if (opening == kHttp2Preface) {
      link_.client = side_;
      return;
    }
    if (!is_usual_header(opening) || Http2Frame::read(opening).stream > kLastEarlyStream)
      lose_step();
    feed(opening);
  }

  void read_header(Bytes& bytes) {
    if (buffer_.empty() && bytes.size() >= Http2Frame::kHeaderSize) {
      frame_ = Http2Frame::read(bytes);
      bytes.remove_prefix(Http2Frame::kHeaderSize);
    } else if (buffer_.fill(bytes, Http2Frame::kHeaderSize)) {
      frame_ = Http2Frame::read(buffer_.take());
    } else {
      return;
    }
    if (!frame_->is_valid()) {
      link_.context.ledger.skip("invalid HTTP/2 frame");
      return lose_step();
    }
    left_ = frame_->size;
    padding_ = 0;
    spoilt_ = false;
    awaits_padding_ =
        frame_->type == Http2Frame::kData && (frame_->flags & Http2Frame::kPadded) != 0;
    if (frame_->type != Http2Frame::kData && left_ > kLargestControlFrame) spoil_frame();
    if (left_ == 0) end_frame({});
  }

  void read_payload(Bytes& bytes) {
    const Bytes part = bytes.substr(0, awaits_padding_ ? 1 : left_);
    bytes.remove_prefix(part.size());
    if (awaits_padding_) {
      padding_ = static_cast<uint8_t>(part[0]);
      awaits_padding_ = false;
    } else if (frame_->type == Http2Frame::kData) {
      if (left_ > padding_) calls_.data(side_, frame_->stream, part.substr(0, left_ - padding_));
    } else if (!spoilt_ && part.size() < frame_->size) {
      buffer_.append(part);
    }
    left_ -= part.size();
    if (left_ > 0) return;
    if (buffer_.empty()) {
      end_frame(part);
    } else {
      end_frame(buffer_.take());
    }
  }

  void end_frame(Bytes payload) {
    const Http2Frame frame = *frame_;
    frame_.reset();
    if (frame.type != Http2Frame::kData && !spoilt_) return calls_.control(side_, frame, payload);
    const bool may_end = frame.type == Http2Frame::kData || frame.type == Http2Frame::kHeaders;
    if (may_end && (frame.flags & Http2Frame::kEndStream) != 0)
      calls_.end_stream(side_, frame.stream);
  }

  Link& link_;
  Http2Calls& calls_;
  Side side_;
  bool in_step_;
  bool at_start_;
  Buffer buffer_;
  BoundarySearch search_;
  std::optional<Http2Frame> frame_;
  size_t left_ = 0;
  size_t padding_ = 0;
  bool awaits_padding_ = false;
  bool spoilt_ = false;
};

class Http2 : public Protocol {
 public:
  Http2(Link& link, std::array<bool, 2> in_step, std::unique_ptr<Call> upgraded)
      : calls_(link),
        cutters_{{{link, calls_, 0, in_step[0]}, {link, calls_, 1, in_step[1]}}},
        weight_(link.context.state_bytes, sizeof(Http2)) {
    if (upgraded) calls_.adopt(1, std::move(upgraded));
  }

  void data(Side side, Bytes bytes) override { cutters_[side].feed(bytes); }
  void gap(Side side, uint64_t size) override { cutters_[side].gap(size); }

  void end(std::string_view why) override {
    for (FrameCutter& cutter : cutters_) cutter.finish();
    calls_.end(why);
  }

 private:
  Http2Calls calls_;
  std::array<FrameCutter, 2> cutters_;
  Weight weight_;
};

}  // namespace

std::unique_ptr<Protocol> make_http2(Link& link, std::array<bool, 2> in_step,
                                     std::unique_ptr<Call> upgraded) {
  return std::make_unique<Http2>(link, in_step, std::move(upgraded));
}

namespace {

Verdict judge_http2_clue(const Clue& clue) {
  const Bytes bytes = clue.bytes;
  // Bytes from the middle of one long DATA frame have no HTTP/2 header to go by.
  if (clue.is_last_call) return starts_with_grpc_message(bytes) ? Verdict::Yes : Verdict::No;
  const Verdict verdict = judge_http2(bytes, clue.starts_piece, false);
  if (verdict == Verdict::Yes) return verdict;
  if (!clue.starts_piece) {
    const bool may_be_grpc = bytes.starts_with('\0') && judge_grpc(bytes, false) != Verdict::No;
    return may_be_grpc ? Verdict::Maybe : verdict;
  }
  if (bytes.starts_with(kHttp2Preface)) return Verdict::Yes;
  return kHttp2Preface.starts_with(bytes) ? Verdict::Maybe : verdict;
}

std::unique_ptr<Protocol> open_http2(const Clue& clue) {
  if (clue.is_last_call) return make_http2(clue.link, {false, false}, nullptr);
  if (clue.bytes.starts_with(kHttp2Preface)) clue.link.client = clue.side;
  return make_http2(clue.link, clue.link.from_start, nullptr);
}

}  // namespace

extern constexpr Format kHttp2Format{
    .name = "http2",
    .kind = FormatKind::Protocol,
    .summary = "HTTP/2 and gRPC, also joined in the middle",
    .judge_stream = judge_http2_clue,
    .open_stream = open_http2,
    .starts_anywhere = true,
};

}  // namespace pbdump::capture
