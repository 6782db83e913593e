#include <llhttp.h>

#include <algorithm>
#include <array>
#include <list>
#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/input/protocol/http/call.h"
#include "pbdump/input/protocol/http/http2_tunnel.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

constexpr size_t kLongestHeader = size_t{64} << 10;
constexpr size_t kMostPipelined = 256;
constexpr std::string_view kResponseLost = "the response is lost in a gap";

/// Whether the bytes start with the size line of a chunk.
bool starts_chunk(Bytes bytes) {
  const size_t digits = bytes.find_first_not_of("0123456789abcdefABCDEF");
  return digits > 0 && digits <= 6 && bytes.substr(digits).starts_with("\r\n");
}

size_t method_size(Bytes bytes) {
  constexpr size_t kLongestMethod = 24;
  const Bytes start = bytes.substr(0, kLongestMethod);
  return static_cast<size_t>(std::ranges::find_if_not(start, is_method_character) - start.begin());
}

class Http1 : public Protocol {
 public:
  explicit Http1(Link& link)
      : link_(link),
        senders_{Sender(*this, 0), Sender(*this, 1)},
        weight_(link.context.state_bytes, sizeof(Http1)) {}

  void data(Side side, Bytes bytes) override {
    if (successor_) return successor_->data(side, bytes);
    if (abandoned_) return;
    Sender& sender = senders_[side];
    std::string found;
    while (!bytes.empty()) {
      if (!sender.in_step && !find_step(sender, bytes, found)) return;
      const llhttp_errno_t result = llhttp_execute(&sender.parser, bytes.data(), bytes.size());
      if (result == HPE_OK) return;
      const char* const stop = llhttp_get_error_pos(&sender.parser);
      const size_t used = stop >= bytes.data() && stop <= bytes.data() + bytes.size()
                              ? static_cast<size_t>(stop - bytes.data())
                              : bytes.size();
      if (result == HPE_PAUSED_UPGRADE && side != link_.client)
        return switch_protocol(side, bytes.substr(used));
      if (result == HPE_PAUSED_UPGRADE) {
        llhttp_resume_after_upgrade(&sender.parser);
        bytes.remove_prefix(used);
      } else if (const Bytes rest = bytes.substr(used + method_size(bytes.substr(used)));
                 result == HPE_INVALID_METHOD && sender.exchange && rest.starts_with(" /")) {
        // llhttp knows a fixed list of methods, and any other may have a body as POST does.
        resume_after(sender, "POST");
        bytes = rest;
      } else {
        link_.context.ledger.skip("invalid HTTP/1 message");
        lose_step(sender);
        bytes.remove_prefix(std::max<size_t>(used, 1));
      }
    }
  }

  void gap(Side side, uint64_t size) override {
    // The answer to an upgrade may be what is missing, so only what follows can tell the protocol.
    if (!successor_ && senders_[1 - side].upgrade == "websocket" && side != link_.client) {
      successor_ = hand_over(link_);
      link_.from_start = {false, false};
    }
    if (successor_) return successor_->gap(side, size);
    Sender& sender = senders_[side];
    if (!sender.in_step || !sender.in_body || size > sender.parser.content_length ||
        size > link_.context.limits.max_size)
      return lose_step(sender);
    if (sender.exchange) sender.exchange->call->body(side).gap(size);
    // The parser only counts the bytes of a body, so any will do in their place.
    const std::string filler(std::min<uint64_t>(size, kLongestHeader), '\0');
    sender.muted = true;
    for (; size > 0; size -= std::min<uint64_t>(size, filler.size()))
      llhttp_execute(&sender.parser, filler.data(), std::min<uint64_t>(size, filler.size()));
    sender.muted = false;
  }

  void end(std::string_view why) override {
    if (successor_) return successor_->end(why);
    for (Sender& sender : senders_) {
      if (sender.in_step && sender.in_body && link_.closed[sender.side])
        llhttp_finish(&sender.parser);
      if (sender.exchange) sender.exchange->call->abort(why, false);
    }
    abandon_unanswered(why);
  }

 private:
  struct Exchange {
    std::unique_ptr<Call> call;
    bool is_head = false;
    bool is_connect = false;
  };

  struct Sender {
    Sender(Http1& http, Side which) : owner(http), side(which), search(http.link_.context) {}

    Http1& owner;
    Side side;
    llhttp_t parser{};
    BoundarySearch search;
    std::shared_ptr<Exchange> exchange;
    std::string name, value;
    std::string upgrade;
    std::string transfer_codings;
    std::string subprotocol;
    bool in_step = false, in_body = false, chunked = false, after_interim = false;
    bool muted = false;  ///< The parser is being given bytes that were not captured.
  };

  template <auto kHandler>
  static int on_mark(llhttp_t* parser) {
    Sender& sender = *static_cast<Sender*>(parser->data);
    return (sender.owner.*kHandler)(sender);
  }

  template <std::string Sender::*kText>
  static int on_text(llhttp_t* parser, const char* at, size_t size) {
    std::string& text = static_cast<Sender*>(parser->data)->*kText;
    text.append(at, std::min(size, kLongestHeader - text.size()));
    return 0;
  }

  static const llhttp_settings_t& settings() {
    static const llhttp_settings_t kSettings = [] {
      llhttp_settings_t callbacks{};
      callbacks.on_message_begin = on_mark<&Http1::begin_message>;
      callbacks.on_url = callbacks.on_header_value = on_text<&Sender::value>;
      callbacks.on_header_field = on_text<&Sender::name>;
      callbacks.on_url_complete = on_mark<&Http1::end_url>;
      callbacks.on_header_value_complete = on_mark<&Http1::end_header>;
      callbacks.on_headers_complete = on_mark<&Http1::end_headers>;
      callbacks.on_message_complete = on_mark<&Http1::end_message>;
      callbacks.on_body = [](llhttp_t* parser, const char* at, size_t size) {
        const Sender& sender = *static_cast<Sender*>(parser->data);
        if (!sender.muted && sender.exchange)
          sender.exchange->call->body(sender.side).feed({at, size});
        return 0;
      };
      return callbacks;
    }();
    return kSettings;
  }

  void start_parser(Sender& sender, bool responses) {
    link_.client = responses ? 1 - sender.side : sender.side;
    llhttp_init(&sender.parser, responses ? HTTP_RESPONSE : HTTP_REQUEST, &settings());
    llhttp_set_lenient_headers(&sender.parser, 1);
    llhttp_set_lenient_keep_alive(&sender.parser, 1);
    llhttp_set_lenient_chunked_length(&sender.parser, 1);
    sender.parser.data = &sender;
    sender.in_step = true;
  }

  /// Starts the parser afresh, on bytes that were not captured.
  void resume_after(Sender& sender, Bytes opening) {
    start_parser(sender, sender.side != link_.client);
    sender.muted = true;
    llhttp_execute(&sender.parser, opening.data(), opening.size());
    sender.muted = false;
  }

  bool find_step(Sender& sender, Bytes& bytes, std::string& found) {
    if (sender.chunked && sender.exchange && starts_chunk(bytes)) {
      constexpr Bytes kResponse = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n",
                      kRequest = "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n";
      resume_after(sender, sender.side == link_.client ? kRequest : kResponse);
      return true;
    }
    const std::optional<size_t> boundary =
        sender.search.add(bytes, [](Bytes rest, bool) { return judge_http1(rest); });
    if (!boundary) return false;
    found = sender.search.take();
    bytes = Bytes(found).substr(*boundary);
    start_parser(sender, bytes.starts_with("HTTP/"));
    return true;
  }

  /// Whole messages may be in the gap, so responses can no longer be matched with earlier requests.
  void lose_step(Sender& sender) {
    if (sender.exchange) sender.exchange->call->body(sender.side).gap(kUnknownGap);
    if (sender.side != link_.client && !unanswered_.empty()) {
      // The chunks that follow may be another response's, so they get no method.
      if (sender.exchange) sender.exchange->call->abort(kResponseLost, false);
      sender.exchange = new_exchange();
      abandon_unanswered(kResponseLost);
    }
    sender.chunked &= sender.in_body;
    sender.in_step = sender.after_interim = false;
    sender.search.take();
  }

  std::shared_ptr<Exchange> new_exchange() {
    return std::make_shared<Exchange>(Exchange{std::make_unique<Call>(link_, std::nullopt)});
  }

  void abandon_unanswered(std::string_view why) {
    for (; !unanswered_.empty(); unanswered_.pop_front())
      unanswered_.front()->call->abort(why, false);
  }

  int begin_message(Sender& sender) {
    sender.name.clear();
    sender.value.clear();
    sender.transfer_codings.clear();
    if (sender.muted) return 0;
    const bool request = sender.side == link_.client;
    if (sender.exchange && !request) {
      if (std::exchange(sender.after_interim, false)) return 0;
      sender.exchange->call->abort(kResponseLost, false);
    }
    sender.in_body = false;
    if (!request && !unanswered_.empty()) {
      sender.exchange = unanswered_.front();
      unanswered_.pop_front();
      return 0;
    }
    sender.exchange = new_exchange();
    if (request && unanswered_.size() == kMostPipelined)
      abandon_unanswered("the capture does not have it");
    if (request) unanswered_.push_back(sender.exchange);
    return 0;
  }

  int end_url(Sender& sender) {
    if (!sender.muted) {
      // A query that was cut short must not pass for a whole message.
      if (sender.value.size() == kLongestHeader)
        sender.value.resize(std::min(sender.value.find('?'), kLongestHeader));
      // A request to a proxy has the whole URL.
      const size_t host = sender.value.starts_with('/') ? Bytes::npos : sender.value.find("//");
      const size_t path =
          host == Bytes::npos ? 0 : std::min(sender.value.find('/', host + 2), sender.value.size());
      const Bytes method = llhttp_method_name(static_cast<llhttp_method_t>(sender.parser.method));
      sender.exchange->call->header(sender.side, ":path", Bytes(sender.value).substr(path));
      sender.exchange->call->header(sender.side, ":method", method);
      sender.exchange->is_head = sender.parser.method == HTTP_HEAD;
      sender.exchange->is_connect = sender.parser.method == HTTP_CONNECT;
    }
    sender.value.clear();
    return 0;
  }

  int end_header(Sender& sender) {
    const std::string name = lower(sender.name);
    if (name == "transfer-encoding" && !sender.muted &&
        sender.transfer_codings.size() < kLongestHeader)
      sender.transfer_codings.append(sender.value).append(",");
    if (name == "upgrade") sender.upgrade = lower(sender.value.substr(0, 16));
    if (name == "sec-websocket-protocol") sender.subprotocol = trim(sender.value).substr(0, 64);
    if (!sender.muted && sender.exchange)
      sender.exchange->call->header(sender.side, name, trim(sender.value));
    sender.name.clear();
    sender.value.clear();
    return 0;
  }

  int end_headers(Sender& sender) {
    constexpr int kNoBody = 1, kTunnel = 2;
    if (sender.muted) return 0;
    Exchange& exchange = *sender.exchange;
    Body& body = exchange.call->body(sender.side);
    // These were applied last, wherever their header stands.
    body.set_content_encoding(std::exchange(sender.transfer_codings, {}));
    body.mark_start();
    sender.in_body = true;
    sender.chunked = (sender.parser.flags & F_CHUNKED) != 0;
    if (sender.side == link_.client) return 0;
    const int status = sender.parser.status_code;
    exchange.call->header(sender.side, ":status", std::to_string(status));
    if (exchange.is_connect && status / 100 == 2) return kTunnel;
    if (exchange.is_connect) judge_connect_status(link_, 1 - sender.side, status);
    return exchange.is_head || status == HTTP_STATUS_NO_CONTENT ||
                   status == HTTP_STATUS_NOT_MODIFIED || status / 100 == 1
               ? kNoBody
               : 0;
  }

  int end_message(Sender& sender) {
    sender.in_body = false;
    sender.after_interim = sender.side != link_.client && sender.parser.status_code / 100 == 1;
    if (sender.after_interim || !sender.exchange) return 0;
    sender.exchange->call->end_side(sender.side);
    sender.exchange.reset();
    return 0;
  }

  void switch_protocol(Side side, Bytes rest) {
    Sender& sender = senders_[side];
    if (sender.upgrade == "h2c" && sender.exchange) {
      successor_ = make_http2(link_, {true, true}, std::move(sender.exchange->call));
    } else if (sender.upgrade == "websocket" && sender.exchange) {
      successor_ = make_websocket(link_, sender.exchange->call->path(), sender.subprotocol);
    } else if (sender.upgrade.empty() && ++link_.tunnels <= kMostTunnels) {
      link_.from_start = {true, true};
      successor_ = make_sniffer(link_);
    } else {
      link_.context.ledger.skip("connection", " of an unknown protocol");
      abandoned_ = true;
    }
    if (successor_ && !rest.empty()) successor_->data(side, rest);
  }

  Link& link_;
  std::array<Sender, 2> senders_;
  std::list<std::shared_ptr<Exchange>> unanswered_;
  std::unique_ptr<Protocol> successor_;
  bool abandoned_ = false;
  Weight weight_;
};

}  // namespace

Verdict judge_http1(Bytes bytes) {
  constexpr size_t kLongestLine = 8192;
  constexpr size_t kShortestMethod = 3;
  if (bytes.empty()) return Verdict::Maybe;
  for (const Bytes word : {"HTTP/1.1 ", "HTTP/1.0 "}) {
    if (word.starts_with(bytes)) return Verdict::Maybe;
    if (bytes.starts_with(word)) return is_digit(bytes[word.size()]) ? Verdict::Yes : Verdict::No;
  }
  const size_t method = method_size(bytes);
  if (method == bytes.size()) return Verdict::Maybe;
  if (method < kShortestMethod || bytes[method] != ' ') return Verdict::No;
  const size_t end = bytes.substr(0, kLongestLine).find('\n');
  if (end == Bytes::npos) return bytes.size() < kLongestLine ? Verdict::Maybe : Verdict::No;
  return contains(bytes.substr(0, end), " HTTP/1.") ? Verdict::Yes : Verdict::No;
}

std::unique_ptr<Protocol> make_http1(Link& link) { return std::make_unique<Http1>(link); }

extern constexpr Format kHttp1Format{
    .name = "http1",
    .kind = FormatKind::Protocol,
    .summary = "HTTP/1, with gRPC-Web, Connect and Twirp",
    .judge_stream = [](const Clue& clue) { return judge_http1(clue.bytes); },
    .open_stream = [](const Clue& clue) { return make_http1(clue.link); },
};

}  // namespace pbdump::capture
