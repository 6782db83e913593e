#include "pbdump/input/protocol/cutter.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/strings.h"

namespace pbdump::capture {

void Cutter::feed(Bytes bytes) {
  std::string joined;
  if (!buffer_.empty() && !begun_) {
    joined = buffer_.take();
    bytes = joined.append(bytes);
  }
  while (!bytes.empty()) {
    if (in_step_ && feed_in_step(bytes)) return;
    if (std::exchange(in_step_, false)) forget();
    if (seeks_first_) before_first_ += bytes.size();
    const std::optional<size_t> boundary =
        search_.add(bytes, [this](Bytes rest, bool starts) { return judge(rest, starts); });
    is_adrift_ = !boundary;
    if (!boundary) return;
    bytes = joined = get_in_step(*boundary);
  }
}

std::string Cutter::get_in_step(size_t boundary) {
  std::string bytes = search_.take().erase(0, boundary);
  if (std::exchange(seeks_first_, false)) before_first_ -= bytes.size();
  in_step_ = true;
  on_trial_ = true;
  is_adrift_ = false;
  return bytes;
}

void Cutter::look_again() {
  const auto boundary =
      search_.retry([this](Bytes rest, bool starts) { return judge(rest, starts); });
  if (boundary) feed(get_in_step(*boundary));
}

bool Cutter::feed_in_step(Bytes& bytes) {
  if (begun_) {
    if (!buffer_.fill(bytes, begun_->size + begun_->payload_size)) return true;
    const FrameHeader header = *std::exchange(begun_, std::nullopt);
    if (!end_frame(header, buffer_.take())) return false;
  }
  for (;;) {
    const size_t skipped = std::min<uint64_t>(to_skip_, bytes.size());
    bytes.remove_prefix(skipped);
    to_skip_ -= skipped;
    if (bytes.empty()) return true;
    if (!begin_frame(bytes)) return false;
  }
}

bool Cutter::begin_frame(Bytes& bytes) {
  const FrameHeader header = read_header(bytes);
  if (header.status == wire::Status::NeedMore) {
    buffer_.append(std::exchange(bytes, {}));
    return true;
  }
  if (header.status == wire::Status::Invalid || header.payload_size > UINT32_MAX) {
    lost("these bytes are not a frame; looking for the next whole message");
    bytes.remove_prefix(1);
    return false;
  }
  const uint64_t size = header.size + header.payload_size;
  if (header.payload_size > context_.limits.max_size) {
    context_.receiver.report(
        Severity::Error, fmt::format("a captured frame declares {} bytes, {}", header.payload_size,
                                     context_.limits.over_max_size()));
    to_skip_ = size;
    forget();
    return true;
  }
  const Bytes whole = bytes.substr(0, size);
  bytes.remove_prefix(whole.size());
  if (whole.size() == size) return end_frame(header, whole);
  buffer_.append(whole);
  begun_ = header;
  return true;
}

bool Cutter::end_frame(const FrameHeader& header, Bytes whole) {
  const bool fits = frame(header, whole);
  on_trial_ = false;
  return fits;
}

void Cutter::gap(uint64_t size) {
  // They may be the start of a frame that the gap has broken.
  if (std::exchange(seeks_first_, false)) before_first_ = 0;
  search_.take();
  if (in_step_ && size <= to_skip_) {
    to_skip_ -= size;
    return;
  }
  const size_t held = buffer_.take().size();
  const std::optional<FrameHeader> header = std::exchange(begun_, std::nullopt);
  uint64_t remaining = 0;
  if (header && !on_trial_) {
    lost(fmt::format("{} of {} is lost in the gap", a_frame_,
                     count_of(header->payload_size, "byte")));
    remaining = header->size + header->payload_size - held;
  }
  in_step_ = size <= remaining;
  to_skip_ = in_step_ ? remaining - size : 0;
  forget();
}

void Cutter::end() {
  const size_t held = buffer_.take().size();
  const std::optional<FrameHeader> header = std::exchange(begun_, std::nullopt);
  if (held == 0) return;
  in_step_ = false;
  if (header) {
    lost(fmt::format("{} of {} is cut off after {}", a_frame_,
                     count_of(header->payload_size, "byte"), held - header->size));
  } else {
    lost(fmt::format("{} is cut off in its prefix", a_frame_));
  }
  forget();
}

void Cutter::count_unread() {
  if (!seeks_first_ && std::exchange(before_first_, 0) > 0)
    context_.ledger.skip("stream", " with first bytes in no frame that could be found");
  if (std::exchange(is_adrift_, false))
    context_.ledger.skip("stream", " with last bytes in no frame that could be found");
}

void Cutter::disown_begun() {
  take_rest();
  in_step_ = false;
  is_adrift_ = true;
}

std::string Cutter::take_rest() {
  begun_.reset();
  return in_step_ ? buffer_.take() : search_.take();
}

void FramedSide::finish() {
  count_unread();
  end();
}

void FramedSide::lost(const std::string& why) { link_.lose(sighting(), why); }

Sighting FramedSide::sighting() {
  Sighting seen = link_.sighting(side_);
  seen.direction = Direction::Unknown;
  seen.protocol = protocol_;
  return seen;
}

}  // namespace pbdump::capture
