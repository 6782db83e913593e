#include <array>
#include <map>
#include <utility>

#include "pbdump/base/utf8.h"
#include "pbdump/input/protocol/cutter.h"
#include "pbdump/input/protocol/nats/operation.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

using nats::Verb;

constexpr Bytes kEndOfMessage = "\r\n";
constexpr Bytes kStartOfHeaders = "NATS/1.0";

/// Each reply goes to a subject of its own, so replies are told apart by what they answer.
class Requests {
 public:
  explicit Requests(Context& context) : weight_(context.state_bytes) {}

  void add(Bytes subject, Bytes reply_to) {
    constexpr size_t kMostBytes = size_t{128} << 10;
    constexpr size_t kOverhead = 112;
    if (weight_.size() > kMostBytes) {
      subjects_.clear();
      weight_.set(0);
    }
    subjects_.insert_or_assign(std::string(reply_to), std::string(subject));
    weight_.set(weight_.size() + subject.size() + reply_to.size() + kOverhead);
  }

  std::string series_of(Bytes subject) const {
    constexpr Bytes kInbox = "_INBOX.";
    const auto found = subjects_.find(subject);
    if (found != subjects_.end()) return found->second + " reply";
    return std::string(subject.starts_with(kInbox) ? "reply" : subject);
  }

 private:
  std::map<std::string, std::string, std::less<>> subjects_;
  Weight weight_;
};

/// JetStream marks a deleted key so, and says the size of a payload that it has left out.
bool is_marker(Bytes headers) {
  const auto has = [&](Bytes name) { return !nats::header_value(headers, name).empty(); };
  return has("kv-operation") || has("nats-marker-reason") ||
         (has("nats-msg-size") && nats::header_value(headers, "nats-msg-size") != "0");
}

class NatsSide final : public FramedSide {
 public:
  struct Shared {
    Link& link;
    std::unique_ptr<Requests> requests;
    bool is_between_servers = false;
  };

  NatsSide(Shared& shared, Side side, bool in_step)
      : FramedSide(shared.link, side, Carrier::Nats, in_step, "a NATS message"), shared_(shared) {}

 private:
  FrameHeader read_header(Bytes bytes) override {
    if (shared_.is_between_servers) return {wire::Status::Ok, bytes.size()};
    return nats::read_operation(bytes).frame;
  }

  Verdict judge(Bytes bytes, bool /*starts_piece*/) override { return judge_nats(bytes); }

  bool frame(const FrameHeader& header, Bytes whole) override {
    if (shared_.is_between_servers) return true;
    const nats::Operation operation = nats::read_operation(whole);
    switch (operation.verb) {
      case Verb::Greeting: link_.client = operation.is_from_server ? 1 - side_ : side_; break;
      case Verb::Message: return read_message(operation, whole.substr(header.size));
      case Verb::Error: report(sighting(), "-ERR", operation.arguments); break;
      case Verb::Routing:
        // Their messages have an account where a client's have the subject.
        shared_.is_between_servers = true;
        link_.context.ledger.skip("NATS connection", " between servers");
        break;
      case Verb::Other: break;
    }
    return true;
  }

  bool read_message(const nats::Operation& operation, Bytes body) {
    constexpr Bytes kNoResponders = "503";
    if (!body.ends_with(kEndOfMessage)) {
      lost("a NATS payload does not end where its size says");
      return false;
    }
    body.remove_suffix(kEndOfMessage.size());
    link_.client = operation.is_from_server ? 1 - side_ : side_;
    const Bytes headers = body.substr(0, operation.headers_size);
    const Bytes payload = body.substr(headers.size());
    Sighting seen = sighting();
    seen.topic = operation.subject;
    const std::string series = shared_.requests->series_of(operation.subject);
    if (!operation.reply_to.empty()) shared_.requests->add(operation.subject, operation.reply_to);

    const Bytes status = nats::status_of(headers);
    if (status.starts_with(kNoResponders)) {
      report(seen, "status 503", "no responders");
    } else if (!status.empty() && payload.empty()) {
      link_.context.ledger.skip("NATS status message");
    } else if (payload.empty() && is_marker(headers)) {
      link_.context.ledger.skip("NATS message", " with only headers");
    } else {
      offer(link_, {payload, prior_of_content_type(nats::header_value(headers, "content-type"))},
            {.origin = {.call = &seen, .series = series}}, "NATS message");
    }
    return true;
  }

  void report(const Sighting& seen, std::string_view what, Bytes text) {
    constexpr size_t kShown = 200;
    const std::string message(utf8_prefix(text, kShown));
    link_.emit(seen, {"error", std::string(what) + ": " + message, true, {{"message", message}}});
  }

  Shared& shared_;
};

/// A server greets in the clear, and then the client may begin TLS.
class Nats final : public BothSides<NatsSide> {
 public:
  Nats(Link& link, std::array<bool, 2> in_step)
      : BothSides({link, std::make_unique<Requests>(link.context)}, in_step),
        is_unheard_(in_step) {}

  void data(Side side, Bytes bytes) override {
    constexpr char kTlsHandshake = 0x16;
    if (std::exchange(is_unheard_[side], false) && !successor_ && bytes.starts_with(kTlsHandshake))
      successor_ = hand_over(shared_.link);
    if (successor_) return successor_->data(side, bytes);
    BothSides::data(side, bytes);
  }

  void gap(Side side, uint64_t size) override {
    is_unheard_[side] = false;
    if (successor_) return successor_->gap(side, size);
    BothSides::gap(side, size);
  }

  void end(std::string_view why) override {
    if (successor_) return successor_->end(why);
    BothSides::end(why);
  }

 private:
  std::array<bool, 2> is_unheard_;
  std::unique_ptr<Protocol> successor_;
};

Verdict judge_message(const nats::Operation& operation, Bytes bytes) {
  const FrameHeader& header = operation.frame;
  if (header.payload_size > kLargestSought) return Verdict::No;
  const Bytes body = bytes.substr(header.size, header.payload_size);
  if (body.size() < header.payload_size) return Verdict::Maybe;
  // Without its first letter, a message with headers reads as one without.
  const bool agrees = body.starts_with(kStartOfHeaders) == (operation.headers_size > 0);
  return agrees && body.ends_with(kEndOfMessage) ? Verdict::Yes : Verdict::No;
}

}  // namespace

Verdict judge_nats(Bytes bytes) {
  for (size_t count = 0; count < kMostFramesJudged; ++count) {
    const nats::Operation operation = nats::read_operation(bytes);
    if (operation.frame.status == wire::Status::NeedMore) return Verdict::Maybe;
    if (operation.frame.status == wire::Status::Invalid) break;
    if (operation.verb == Verb::Message) return judge_message(operation, bytes);
    const bool is_routed = operation.verb == Verb::Routing && operation.arguments.starts_with('$');
    const bool greets = operation.verb == Verb::Greeting && operation.arguments.starts_with("{\"");
    if (greets || is_routed) return Verdict::Yes;
    // Other protocols have the same words, so only what follows can tell.
    bytes.remove_prefix(operation.frame.size);
  }
  return Verdict::No;
}

std::unique_ptr<Protocol> make_nats(Link& link, std::array<bool, 2> in_step) {
  return std::make_unique<Nats>(link, in_step);
}

extern constexpr Format kNatsFormat{
    .name = "nats",
    .kind = FormatKind::Protocol,
    .summary = "NATS, with its subjects",
    .judge_stream = [](const Clue& clue) { return judge_nats(clue.bytes); },
    .open_stream =
        [](const Clue& clue) {
          return make_nats(clue.link,
                           clue.starts_side ? clue.link.from_start : std::array{false, false});
        },
};

}  // namespace pbdump::capture
