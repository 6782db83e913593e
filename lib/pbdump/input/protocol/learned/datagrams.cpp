#include "pbdump/input/protocol/learned/datagrams.h"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "pbdump/detect/likeness.h"
#include "pbdump/input/protocol/cutter.h"
#include "pbdump/input/protocol/learned/learner.h"

namespace pbdump::capture {
namespace {

constexpr size_t kMostHeadedFlows = 512;
constexpr size_t kMostHeldDatagrams = 4;
constexpr size_t kMostHeldDatagramBytes = size_t{4} << 20;

Side side_of(const std::array<Endpoint, 2>& ends) { return ends[0] < ends[1] ? 0 : 1; }

std::array<Endpoint, 2> in_order(const std::array<Endpoint, 2>& ends) {
  return {ends[side_of(ends)], ends[1 - side_of(ends)]};
}

}  // namespace

HeadedDatagrams::Flow::Flow(Context& context, const std::array<Endpoint, 2>& ends)
    : link(context, ends, 0),
      traffic(link, Carrier::Udp),
      weight(context.state_bytes, sizeof(Flow)),
      held_bytes(context.buffered_bytes) {}

bool HeadedDatagrams::add_if_known(const std::array<Endpoint, 2>& ends, Bytes datagram) {
  const auto found = flows_.find(in_order(ends));
  return found != flows_.end() && cut(found->second, side_of(ends), datagram);
}

bool HeadedDatagrams::cut(Flow& flow, Side side, Bytes datagram) {
  const auto fills = [&](const Layout& layout) {
    Bytes rest = datagram;
    while (!rest.empty()) {
      const FrameHeader header = layout.read(rest);
      if (!is_whole_frame(header, rest)) return false;
      rest.remove_prefix(header.size + header.payload_size);
    }
    return true;
  };
  Layouts& layouts = flow.layouts[side];
  // The other direction most likely has the same, and this one's short messages may never show it.
  const Layouts& opposite = flow.layouts[1 - side];
  if (layouts.empty() && flow.held[side].empty() && !opposite.empty() && fills(opposite[0]) &&
      follow(opposite[0], datagram).messages > 0)
    layouts = opposite;
  if (std::none_of(layouts.begin(), layouts.end(), fills)) return false;
  std::erase_if(layouts, [&](const Layout& layout) { return !fills(layout); });
  while (!datagram.empty()) {
    const FrameHeader header = layouts[0].read(datagram);
    const Bytes frame = datagram.substr(0, header.size + header.payload_size);
    flow.traffic.add(side, layouts[0], frame);
    datagram.remove_prefix(frame.size());
  }
  return true;
}

Layouts HeadedDatagrams::layouts_of(const std::vector<Held>& held) {
  std::vector<Bytes> datagrams;
  datagrams.reserve(held.size());
  for (const Held& one : held) datagrams.emplace_back(one.bytes);
  return datagrams.empty() ? Layouts{} : layouts_of_datagrams(datagrams);
}

bool HeadedDatagrams::study(const std::array<Endpoint, 2>& ends, Bytes datagram) {
  if (layouts_of_datagrams({datagram}).empty()) return false;
  if (flows_.size() == kMostHeadedFlows || held_size_ > kMostHeldDatagramBytes) finish();
  const Side side = side_of(ends);
  Flow& flow = flows_.try_emplace(in_order(ends), context_, in_order(ends)).first->second;
  if (!flow.layouts[side].empty()) return false;
  std::vector<Held>& held = flow.held[side];
  held.push_back({std::string(datagram), context_.time});
  held_size_ += datagram.size();
  flow.held_bytes.set(flow.held_bytes.size() + datagram.size());

  const Layouts layouts = layouts_of(held);
  std::set<size_t> sizes;
  for (const Held& one : held) sizes.insert(one.bytes.size());
  // Each size that a length follows is a byte of evidence, and so is each byte of its width.
  constexpr size_t kEnoughBytes = 4;
  const bool is_sure = !layouts.empty() && sizes.size() + layouts[0].length_size >= kEnoughBytes;
  if (is_sure || held.size() == kMostHeldDatagrams) release(flow, side);
  return true;
}

void HeadedDatagrams::release(Flow& flow, Side side) {
  const std::vector<Held> held = std::exchange(flow.held[side], {});
  Layouts layouts = layouts_of(held);
  int bits = 0;
  std::set<size_t> sizes;
  for (const Held& one : held) {
    bits += layouts.empty() ? 0 : follow(layouts[0], one.bytes).bits;
    sizes.insert(one.bytes.size());
  }
  const bool is_learned =
      bits >= kStrongEvidence && (layouts[0].length_size > 1 || sizes.size() > 1);
  if (is_learned) flow.layouts[side] = std::move(layouts);
  const int64_t now = context_.time;
  for (const Held& one : held) {
    held_size_ -= one.bytes.size();
    flow.held_bytes.set(flow.held_bytes.size() - one.bytes.size());
    context_.time = one.time;
    if (!cut(flow, side, one.bytes)) context_.tally.skip("UDP datagram", " without protobuf");
  }
  context_.time = now;
}

void HeadedDatagrams::finish() {
  for (auto& [ends, flow] : flows_) {
    release(flow, 0);
    release(flow, 1);
    flow.traffic.release();
  }
  flows_.clear();
}

}  // namespace pbdump::capture
