#include "pbdump/input/protocol/saved/saved_traffic.h"

#include <fmt/core.h>

#include "pbdump/base/pasted_text.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/network/payloads.h"

namespace pbdump::capture {

SavedTraffic::SavedTraffic(pbdump::Context& context)
    : context_(context),
      series_(context, &context.receiver()),
      shared_{context, series_, *this, context.limits(), KeyLog("")},
      parties_(shared_) {
  parties_.client = kClient;
}

Sighting SavedTraffic::Parties::sighting(Side side) {
  Sighting seen;
  seen.time = now;
  seen.direction = side == kClient ? Direction::Request : Direction::Response;
  return seen;
}

void SavedTraffic::begin_call() {
  end_call();
  ++calls_;
  // One file has the traffic of many servers, whose JSON has nothing to do with this protobuf.
  parties_.has_protobuf = false;
  call_.emplace(parties_, std::nullopt);
}

void SavedTraffic::end_call() {
  if (!awaits_response()) return;
  parties_.now.reset();
  omit_body(kServer);
  call_->abort("the input has no response", false);
}

void SavedTraffic::request(Bytes target) {
  if (!target.starts_with('/')) {
    const size_t scheme = target.find("://");
    const size_t path = target.find_first_of("/?", scheme == Bytes::npos ? 0 : scheme + 3);
    target = path == Bytes::npos ? "/" : target.substr(path);
  }
  call_->header(kClient, ":method", {});
  call_->header(kClient, ":path", target);
}

void SavedTraffic::body(Side side, Bytes bytes) {
  Body& body = call_->body(side);
  // Tools save whatever the server called it.
  if (!body.is_protobuf() && bits_of_payload(bytes) > 0 && !is_text(bytes))
    body.set_content_type("application/octet-stream");
  body.mark_start();
  body.feed(bytes);
  if (const std::string damage = body.is_protobuf() ? hidden_damage(bytes) : ""; !damage.empty())
    report(Severity::Warning, damage);
}

void SavedTraffic::omit_body(Side side) {
  Body& body = call_->body(side);
  if (body.is_protobuf() && !body.has_ended())
    shared_.ledger.skip("HTTP message", " whose protobuf body the input leaves out");
  body.end(false);
}

void SavedTraffic::search(Bytes text) {
  search_text(text, {.place = parties_.where}, context_, series_,
              [](const TokenFacts&, const SeriesQueue::Result&) {});
}

void SavedTraffic::socket_message(Side side, Bytes path, Bytes bytes) {
  if (bytes.empty()) return skip_socket_message(" with no payload");
  Sighting seen = parties_.sighting(side);
  seen.path = path;
  offer(parties_, {bytes, kChannelPrior}, {.origin = {&seen}}, "WebSocket message");
}

void SavedTraffic::finish(std::string_view name) {
  end_call();
  series_.flush();
  parties_.where.clear();
  context_.describe(fmt::format("{} of {}", name, count_of(calls_, "exchange")));
  if (shared_.tally.failed_calls > 0) shared_.ledger.excuse();
}

void SavedTraffic::message(const Record& record) {
  Record placed = record;
  placed.origin.place = parties_.where;
  series_.message(placed);
}

void SavedTraffic::event(const Event& event) {
  // A capture is expected to miss packets, but a file that lacks part of a body is broken.
  if (event.kind == "lost") return report(Severity::Error, event.summary);
  Event placed = event;
  placed.origin.place = parties_.where;
  series_.event(placed);
}

void SavedTraffic::diagnostic(const Diagnostic& diagnostic) {
  Diagnostic placed = diagnostic;
  placed.origin.place = parties_.where;
  series_.diagnostic(placed);
}

bool is_plain_body(Bytes bytes) {
  if (is_message(bytes)) return true;
  while (!bytes.empty()) {
    const FrameHeader header = read_frame_header(Framing::Grpc, bytes);
    if (!is_whole_frame(header, bytes)) return false;
    bytes.remove_prefix(header.size + header.payload_size);
  }
  return true;
}

std::string body_of_characters(Bytes text, std::optional<size_t> size) {
  const std::optional<std::string> latin1 = to_latin1(text);
  if (!latin1 || size == text.size()) return std::string(text);
  const bool is_utf8_body =
      size != latin1->size() && !is_plain_body(*latin1) && is_plain_body(text);
  return is_utf8_body ? std::string(text) : *latin1;
}

}  // namespace pbdump::capture
