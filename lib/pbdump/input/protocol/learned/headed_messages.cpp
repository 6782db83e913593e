#include "pbdump/input/protocol/learned/headed_messages.h"

#include <fmt/core.h>

#include <utility>

namespace pbdump::capture {
namespace {

constexpr size_t kMostWaitingFrames = 32;
/// Nothing waits while the capture buffers more than this, for any reason.
constexpr size_t kMostWaitingBytes = size_t{8} << 20;
constexpr int64_t kLongestWait = 2'000'000'000;
constexpr size_t kMostSamples = 128;

/// The lower port, unless both are of those that systems give to clients: then the first to be
/// spoken to. It only names the traffic.
uint16_t likely_server_port(Link& link, Side first_speaker) {
  constexpr uint16_t kFirstEphemeral = 32768;
  const uint16_t port = link.sighting(first_speaker).server_port;
  return link.client || port < kFirstEphemeral ? port : link.ends[1 - first_speaker].port;
}

}  // namespace

HeadedMessages::HeadedMessages(Link& link, Carrier protocol)
    : link_(link),
      protocol_(protocol),
      sample_bytes_(link.context.state_bytes),
      waiting_bytes_(link.context.buffered_bytes) {}

void HeadedMessages::add(Side side, const Layout& layout, Bytes frame) {
  if (server_port_ == 0) server_port_ = likely_server_port(link_, side);
  const bool is_news = std::exchange(layout_, layout) != layout;
  const bool has_spare_bytes = layout.header_size > layout.length_size;
  if (has_spare_bytes && !type_) sample(side, frame);
  if (is_released_) {
    if (is_news) describe();
    return pass_on(side, frame);
  }
  std::list<HeadedMessages*>& queue = link_.context.waiting_for_types;
  if (!turn_) turn_ = queue.insert(queue.end(), this);
  waiting_.push_back({side, link_.context.time, std::string(frame)});
  waiting_bytes_.set(waiting_bytes_.size() + frame.size());
  if (!has_spare_bytes || waiting_.size() == kMostWaitingFrames ||
      link_.context.buffered_bytes > kMostWaitingBytes)
    release();
}

void HeadedMessages::sample(Side side, Bytes frame) {
  if (samples_.size() == kMostSamples) samples_.clear();
  const size_t size = layout_.header_size;
  samples_.push_back({std::string(frame.substr(0, size)), side, tags_of(frame.substr(size))});
  sample_bytes_.set(samples_.capacity() * (sizeof(FrameSample) + size));
  // Looking only when the samples have doubled keeps a header with no type cheap.
  if (!is_released_ || !std::has_single_bit(samples_.size())) return;
  constexpr size_t kFewestSamples = 8;
  if (samples_.size() >= kFewestSamples) type_ = find_type_field(layout_, samples_);
  if (type_) describe();
}

void HeadedMessages::release() {
  stop_waiting();
  if (waiting_.empty()) return;
  is_released_ = true;
  type_ = find_type_field(layout_, samples_);
  describe();
  const int64_t now = link_.context.time;
  for (const Waiting& waiting : std::exchange(waiting_, {})) {
    link_.context.time = waiting.time;
    pass_on(waiting.side, waiting.frame);
  }
  link_.context.time = now;
  waiting_bytes_.set(0);
}

void HeadedMessages::stop_waiting() {
  if (turn_) link_.context.waiting_for_types.erase(*turn_);
  turn_.reset();
}

void HeadedMessages::check_patience(Context& context) {
  const std::list<HeadedMessages*>& queue = context.waiting_for_types;
  while (!queue.empty() && context.time - queue.front()->waiting_[0].time > kLongestWait)
    queue.front()->release();
}

void HeadedMessages::pass_on(Side side, Bytes frame) {
  Sighting seen = link_.sighting(side);
  seen.direction = Direction::Unknown;
  seen.protocol = protocol_;
  seen.server_port = server_port_;
  std::string type;
  if (type_) type = fmt::format("type {}", layout_.number_at(frame, type_->at, type_->size));
  // A request and its response often have the same type.
  const bool is_to_server = link_.ends[1 - side].port == seen.server_port;
  std::string series = fmt::format("{} port {}", is_to_server ? "to" : "from", seen.server_port);
  if (type_) series = type + " " + series;
  const Origin origin{.call = &seen, .place = type, .series = series};
  link_.context.payloads->add(link_, {frame.substr(layout_.header_size), {}, origin},
                              "length-prefixed record");
}

void HeadedMessages::describe() {
  std::string text =
      fmt::format("on {} port {}, each message follows {}",
                  protocol_ == Carrier::Udp ? "UDP" : "TCP", server_port_, layout_.describe());
  if (type_) text += fmt::format(" and a {}-byte type at offset {}", type_->size, type_->at);
  link_.context.payloads->note(text);
}

void HeadedTraffic::add(Side side, const Layout& layout, Bytes frame) {
  if (first_header_size_ == 0) first_header_size_ = layout.header_size;
  kinds_[layout.header_size == first_header_size_ ? 0 : 1].add(side, layout, frame);
}

void HeadedTraffic::release() {
  for (HeadedMessages& kind : kinds_) kind.release();
}

}  // namespace pbdump::capture
