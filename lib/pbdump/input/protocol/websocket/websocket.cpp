#include <fmt/core.h>

#include <array>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/protocol/cutter.h"
#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/protocol/websocket/frame.h"
#include "pbdump/input/protocol/websocket/inflater.h"

namespace pbdump::capture {
namespace {

using websocket::Inflater;
using websocket::Opcode;

class WebSocketSide final : public FramedSide {
 public:
  struct Shared {
    Link& link;
    std::string path = {};
    int prior = kChannelPrior;
    /// A protocol for which the messages are only a stream of bytes.
    std::unique_ptr<Protocol> inner = nullptr;
    std::array<bool, 2> is_unheard{};                   ///< The side's next message is its first.
    std::optional<uint64_t> close_code = std::nullopt;  ///< Of the latest close.
  };

  WebSocketSide(Shared& shared, Side side, bool in_step)
      : FramedSide(shared.link, side, Carrier::WebSocket, in_step, "a WebSocket frame"),
        shared_(shared),
        fragments_(shared.link.context),
        inflater_(shared.link.context.state_bytes) {}

  void end_fragments() {
    if (!first_) return;
    lost("a WebSocket message lacks its last fragment");
    forget();
  }

 private:
  FrameHeader read_header(Bytes bytes) override { return websocket::read_header(bytes); }

  Verdict judge(Bytes bytes, bool starts_piece) override {
    std::optional<bool> from_client;
    if (link_.client) from_client = side_ == *link_.client;
    return websocket::judge_frames(bytes, starts_piece, from_client);
  }

  void forget() override {
    if (first_ && !has_said_lost_) lost("a WebSocket message lacks some of its fragments");
    first_.reset();
    fragments_.take();
    inflater_.forget_earlier();
    shared_.is_unheard[side_] = false;
    if (shared_.inner) shared_.inner->gap(side_, kUnknownGap);
  }

  void lost(const std::string& why) override {
    has_said_lost_ = true;
    FramedSide::lost(why);
  }

  Sighting sighting() override {
    Sighting seen = FramedSide::sighting();
    seen.path = shared_.path;
    return seen;
  }

  bool frame(const FrameHeader& header, Bytes whole) override {
    if (!link_.client) link_.client = websocket::is_masked(whole) ? side_ : 1 - side_;
    std::string storage;
    const Bytes payload = websocket::payload_of(header, whole, storage);
    const Opcode opcode = websocket::opcode_of(header);
    if (opcode == Opcode::Close) report_close(payload);
    if (websocket::is_control(header)) return true;

    if (opcode != Opcode::Continuation) {
      end_fragments();
      has_said_lost_ = false;
      first_ = header;
    } else if (!first_) {
      if (!has_said_lost_) lost("a WebSocket message lacks its first fragment");
      return true;
    }
    if (fragments_.size() + payload.size() > link_.context.limits.max_size) {
      refuse_long_message();
    } else if (!websocket::is_final(header)) {
      fragments_.append(payload);
    } else if (fragments_.empty()) {
      read_message(payload);
    } else {
      read_message(fragments_.take().append(payload));
    }
    return true;
  }

  void refuse_long_message() {
    link_.context.receiver.report(
        Severity::Error, "a captured WebSocket message is " + link_.context.limits.over_max_size());
    has_said_lost_ = true;
    forget();
  }

  void read_message(Bytes bytes) {
    const FrameHeader first = *std::exchange(first_, std::nullopt);
    Record record{bytes};
    std::string content;
    if (websocket::is_compressed(first)) {
      if (!inflate(bytes, content)) return;
      record.bytes = content;
      record.frame.compression = "deflate";
    }
    // A line of a log can read as the greeting of NATS, which is sent as binary.
    const bool is_binary = websocket::opcode_of(first) == Opcode::Binary;
    if (is_binary && !shared_.inner && !link_.has_protobuf) look_for_inner(record.bytes);
    shared_.is_unheard[side_] = false;
    if (shared_.inner) return shared_.inner->data(side_, record.bytes);

    const Sighting seen = sighting();
    const std::string series = fmt::format("{}{}{}", shared_.path, shared_.path.empty() ? "" : " ",
                                           side_ == link_.client ? "client" : "server");
    record.origin = {.call = &seen, .series = series};
    if (!is_binary && record.bytes.empty())
      return link_.context.ledger.skip("WebSocket message", " with no payload");
    offer(link_, {record.bytes, is_binary ? shared_.prior : kChannelPrior}, record,
          "WebSocket message");
  }

  bool inflate(Bytes bytes, std::string& content) {
    switch (inflater_.inflate(bytes, link_.context.limits.max_size, content)) {
      case Inflater::Outcome::Whole: return true;
      case Inflater::Outcome::NeedsEarlier:
        link_.context.ledger.skip("WebSocket message",
                                  " compressed against earlier ones that the capture lacks");
        break;
      case Inflater::Outcome::Damaged: lost("a WebSocket message cannot be decompressed"); break;
      case Inflater::Outcome::TooLong: refuse_long_message(); return false;
    }
    forget();
    return false;
  }

  void look_for_inner(Bytes bytes) {
    if (judge_mqtt(bytes) == Verdict::Yes) {
      shared_.inner = make_mqtt(link_, shared_.is_unheard);
    } else if (judge_nats(bytes) == Verdict::Yes) {
      shared_.inner = make_nats(link_, shared_.is_unheard);
    }
  }

  /// The answer to a close is news only if it tells of another fault.
  void report_close(Bytes payload) {
    constexpr int64_t kNormal = 1000;
    constexpr int64_t kGoingAway = 1001;
    link_.has_said_goodbye = true;
    const uint64_t number = payload.size() >= 2 ? load_big_endian(payload, 0, 2) : 0;
    const std::optional<uint64_t> earlier = std::exchange(shared_.close_code, number);
    if (earlier == number) return;
    Event event{"close", "closed"};
    if (payload.size() >= 2) {
      const auto code = static_cast<int64_t>(number);
      const Bytes name = websocket::name_of_close_code(number);
      const Bytes reason = payload.substr(2);
      event.summary += fmt::format(" with {}", code);
      if (!name.empty()) event.summary += fmt::format(" ({})", name);
      if (!reason.empty()) event.summary += " " + quote(reason);
      event.is_trouble = code != kNormal && code != kGoingAway;
      event.properties = {{"code", code}, {"message", std::string(reason)}};
    }
    if (event.is_trouble || (!earlier && link_.has_protobuf && !shared_.inner))
      link_.emit(sighting(), std::move(event));
  }

  Shared& shared_;
  std::optional<FrameHeader> first_;  ///< Of the message that is begun.
  Buffer fragments_;
  bool has_said_lost_ = false;  ///< Of the latest message.
  Inflater inflater_;
};

class WebSocket final : public BothSides<WebSocketSide> {
 public:
  WebSocket(WebSocketSide::Shared shared, std::array<bool, 2> in_step)
      : BothSides(std::move(shared), in_step),
        path_bytes_(shared_.link.context.state_bytes, shared_.path.size()) {}

  void end(std::string_view why) override {
    if (shared_.inner) shared_.inner->end(why);
    BothSides::end(why);
    for (WebSocketSide& side : sides_) side.end_fragments();
  }

 private:
  Weight path_bytes_;
};

}  // namespace

std::unique_ptr<Protocol> make_websocket(Link& link, std::string_view path,
                                         std::string_view subprotocol) {
  constexpr std::array kInStep{true, true};
  WebSocketSide::Shared shared{link, std::string(path), prior_of_content_type(subprotocol)};
  shared.is_unheard = kInStep;
  // A client may send even its first packet in several messages, which would hide it.
  if (lower(subprotocol).starts_with("mqtt")) shared.inner = make_mqtt(link, kInStep);
  return std::make_unique<WebSocket>(std::move(shared), kInStep);
}

extern constexpr Format kWebSocketFormat{
    .name = "websocket",
    .kind = FormatKind::Protocol,
    .summary = "WebSocket, also compressed or joined after its handshake",
    .judge_stream =
        [](const Clue& clue) { return websocket::judge_frames(clue.bytes, true, std::nullopt); },
    .open_stream = [](const Clue& clue) -> std::unique_ptr<Protocol> {
      clue.link.client = websocket::is_masked(clue.bytes) ? clue.side : 1 - clue.side;
      return std::make_unique<WebSocket>(WebSocketSide::Shared{clue.link},
                                         std::array{false, false});
    },
};

}  // namespace pbdump::capture
