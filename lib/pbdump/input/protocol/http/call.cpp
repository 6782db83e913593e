#include "pbdump/input/protocol/http/call.h"

#include <map>
#include <utility>

#include "pbdump/base/clock.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/network/payloads.h"

namespace pbdump::capture {

bool is_method_path(std::string_view path) {
  const size_t slash = path.rfind('/');
  if (!path.starts_with('/') || slash == 0 || slash + 1 == path.size()) return false;
  const std::string_view service = path.substr(0, slash).substr(path.rfind('/', slash - 1) + 1);
  return contains(service, ".") && path[slash + 1] >= 'A' && path[slash + 1] <= 'Z' &&
         !contains(path.substr(slash), ".");
}

Call::Call(Conversation& link, std::optional<uint32_t> stream)
    : link_(link),
      stream_(stream),
      bodies_{{{link.context, *this}, {link.context, *this}}},
      weight_(link.context.state_bytes, sizeof(Call) + 100) {}

void Call::header(Side side, std::string_view name, std::string_view value) {
  constexpr size_t kLongestPath = 2048;
  constexpr int64_t kNoContent = 204, kNotModified = 304;
  if (name == ":path") {
    path_ = value.substr(0, std::min(value.find('?'), kLongestPath));
    if (contains(value, "encoding=proto")) read_query(side, value.substr(value.find('?') + 1));
  } else if (name == ":method") {
    start_ = link_.time();
    only_fetches_ = value == "GET" || value == "HEAD";
    if (value == "HEAD") bodies_[1 - side].omit();
  } else if (name == ":status") {
    http_status_ = parse_integer<int64_t>(value).value_or(0);
    if (http_status_ == kNoContent || http_status_ == kNotModified) bodies_[side].omit();
  } else if (name == "content-type") {
    bodies_[side].set_content_type(value);
  } else if (name == "content-encoding") {
    bodies_[side].set_content_encoding(value);
  } else if (name == "content-range") {
    bodies_[side].set_content_range(value);
  } else if (name == "content-length") {
    declares_bytes_[side] = parse_integer<uint64_t>(value).value_or(0) > 0;
  } else if (name == "grpc-encoding" || name == "connect-content-encoding") {
    bodies_[side].set_frame_encoding(value);
  } else if (name.starts_with("grpc-")) {
    status_.read_header(name, value);
    weight_.set(weight_.size() + value.size());
  }
}

/// A Connect GET has its request in the URL.
void Call::read_query(Side side, std::string_view query) {
  std::map<std::string_view, std::string_view> values;
  for (const std::string_view pair : split(query, '&')) {
    if (const size_t equals = pair.find('='); equals != Bytes::npos)
      values[pair.substr(0, equals)] = pair.substr(equals + 1);
  }
  if (values["encoding"] != "proto" || !values.contains("message")) return;
  std::optional<std::string> bytes = percent_decode(values["message"]);
  if (values["base64"] == "1") bytes = decode_base64(*bytes);
  if (!bytes) return;
  has_query_message_ = true;
  Body& request = bodies_[side];
  request.set_content_type("application/proto");
  request.set_content_encoding(values["compression"]);
  request.feed(*bytes);
  request.end(true);
}

Sighting Call::sighting(Side side) {
  Sighting seen = link_.sighting(side);
  seen.stream = stream_;
  if (seen.protocol != Carrier::Http3) seen.protocol = stream_ ? Carrier::Http2 : Carrier::Http;
  const bool headers_lost = stream_ && !has_protobuf_body() && bodies_[side].is_framed();
  if (is_rpc() || headers_lost || is_method_path(path_)) {
    seen.method = path_;
  } else {
    seen.path = path_;
  }
  return seen;
}

void Call::emit(Side side, Event event) { link_.emit(sighting(side), std::move(event)); }

/// A request or a response with no body often has a content type all the same.
bool Call::expects_message(Side side) const {
  if (declares_bytes_[side]) return false;
  if (side != link_.client) return http_status_ == 200;
  return is_method_path(path_) && (!only_fetches_ || has_query_message_);
}

void Call::message(const Body& body, Bytes bytes, std::string_view compression) {
  const Side side = side_of(body);
  if (bytes.empty() && !body.is_framed() && compression.empty() && !expects_message(side)) return;
  ++counts_[side];
  const Sighting seen = sighting(side);
  Record record{bytes, {}, {&seen}};
  record.frame.compression = compression;
  link_.emit(record);
}

std::shared_ptr<std::array<int64_t, 2>> Call::later_counts() {
  if (!later_counts_) later_counts_ = std::make_shared<std::array<int64_t, 2>>();
  return later_counts_;
}

void Call::payload(const Body& body, const Payload& payload, std::string_view compression) {
  const Side side = side_of(body);
  const Sighting seen = sighting(side);
  Record where{.origin = {&seen}};
  where.frame.compression = compression;
  Payload offered = payload;
  // A body that someone troubled to save needs less evidence than one among a network's traffic.
  if (!link_.place().empty()) offered.prior += kChannelPrior;
  offer(link_, offered, where, "HTTP message",
        [counts = later_counts(), side](const SeriesQueue::Result& result) {
          (*counts)[side] += static_cast<int64_t>(result.messages);
        });
}

std::shared_ptr<size_t> Call::search(Side side, Bytes text) {
  const Sighting seen = sighting(side);
  Context& context = link_.context;
  auto found = std::make_shared<size_t>();
  search_text(
      text,
      {.call = &seen,
       .line = lines_[side],
       .place = link_.place(),
       .series = name_of(seen.direction)},
      context.input, context.series,
      [counts = later_counts(), side, found](const TokenFacts&, const SeriesQueue::Result& result) {
        *found += result.messages;
        (*counts)[side] += static_cast<int64_t>(result.messages);
      });
  return found;
}

void Call::text(const Body& body, Bytes text) {
  const Side side = side_of(body);
  search(side, text);
  has_text_[side] = true;
  lines_[side] += count_newlines(text);
}

void Call::trailers(uint8_t flags, Bytes bytes) {
  if ((flags & Frame::kWebTrailers) != 0) {
    status_.read_trailers(bytes);
  } else {
    status_.read_connect_json(bytes, true);
  }
  if (status_.code) report_status({}, false);
}

void Call::json(const Body& body, Bytes text) {
  constexpr size_t kShown = 200;
  const Side side = side_of(body);
  const bool near_protobuf =
      is_rpc() || body.is_framed() || bodies_[1 - side].is_protobuf() || link_.has_protobuf;
  if (near_protobuf && http_status_ >= 400 && side != link_.client &&
      status_.read_connect_json(text, false))
    return;
  const Sighting seen = sighting(side);
  const Bytes shown = trim(utf8_prefix(text, kShown));
  Event event{"json",
              "JSON, not protobuf: " + std::string(shown) + (text.size() > kShown ? "..." : "")};
  if (near_protobuf) event.payload = text;
  event.origin = {.call = &seen, .place = link_.place()};
  const std::string_view noun = body.is_framed() ? "gRPC message" : "HTTP message";
  link_.context.series.event_if(event, [&ledger = link_.context.ledger, found = search(side, text),
                                        noun, near_protobuf](Event&) {
    if (*found == 0) ledger.skip(noun, " in JSON");
    return *found == 0 && near_protobuf;
  });
}

void Call::part(const Body& body, Bytes bytes, const std::string& range) {
  Event event{"partial", "a partial body, which is not a whole message: " + range};
  event.properties = {{"range", range}};
  event.payload = bytes;
  emit(side_of(body), std::move(event));
}

void Call::trouble(const Body& body, const std::string& what) {
  link_.lose(sighting(side_of(body)), what);
}

void Call::end_side(Side side) {
  if (std::exchange(ended_[side], true)) return;
  bodies_[side].end(true);
  if (has_text_[side]) {
    link_.context.series.then(
        [&ledger = link_.context.ledger, counts = later_counts(), side](Receiver&) {
          if ((*counts)[side] == 0) ledger.skip("HTTP message", " without protobuf");
        });
  }
  if (link_.client ? side != *link_.client : status_.code.has_value())
    report_status("the capture does not have it", false);
}

void Call::abort(std::string_view why, bool failed) {
  // After a reset, what was already on its way still arrives.
  if (!failed) {
    for (Body& body : bodies_) body.end(false);
  }
  report_status(why, failed);
}

void Call::report_status(std::string_view why_none, bool failed) {
  const bool relevant = is_rpc() || counts_[0] + counts_[1] > 0 || has_protobuf_body();
  if ((!relevant && !later_counts_) || (!stream_ && !link_.client) ||
      std::exchange(reported_, true))
    return;
  const Side client = link_.client.value_or(0);
  Event event{"status"};
  event.ends_call = true;
  event.properties.reserve(8);
  const auto has_grpc_frames = [](const Body& body) {
    return body.is_framed() && !body.is_plain_stream();
  };
  const bool framed = has_grpc_frames(bodies_[0]) || has_grpc_frames(bodies_[1]);
  if (status_.code) {
    status_.describe(event);
  } else if (http_status_ != 0 && (http_status_ != 200 || (!framed && ended_[1 - client]))) {
    event.summary = "HTTP " + std::to_string(http_status_);
    event.is_trouble = http_status_ >= 400;
    event.properties = {{"status", event.summary}, {"http_status", http_status_}};
  } else {
    event.summary = "no status: " + std::string(why_none);
    event.is_trouble = failed || link_.is_broken;
    link_.has_failed |= link_.is_broken && relevant;
    event.properties = {{"status", {}}, {"message", std::string(why_none)}};
  }
  const size_t counts_at = event.properties.size();
  const bool has_counts = link_.client.has_value();
  if (has_counts) {
    event.properties.push_back({"requests", counts_[client]});
    event.properties.push_back({"responses", counts_[1 - client]});
  }
  if (const std::optional<int64_t> now = link_.time(); now && start_) {
    const int64_t elapsed = std::max<int64_t>(*now - *start_, 0);
    event.summary.append(" after ").append(format_elapsed(elapsed));
    event.properties.push_back({"duration", static_cast<double>(elapsed) / 1e9});
  }
  link_.has_calls |= relevant || link_.has_protobuf;
  Tally& tally = link_.context.tally;
  const auto count = [&tally](const Event& end) {
    ++tally.calls;
    tally.failed_calls += end.is_trouble ? 1 : 0;
  };
  if (!later_counts_) {
    count(event);
    return emit(1 - client, std::move(event));
  }
  const Sighting seen = sighting(1 - client);
  event.origin = {.call = &seen, .place = link_.place()};
  link_.context.series.event_if(event, [=, later = later_counts_](Event& end) {
    if (!relevant && (*later)[0] + (*later)[1] == 0) return false;
    for (size_t i = 0; i < 2 && has_counts; ++i)
      std::get<int64_t>(end.properties[counts_at + i].value) +=
          (*later)[i == 0 ? client : 1 - client];
    count(end);
    return true;
  });
}

}  // namespace pbdump::capture
