#include "pbdump/input/network/protocol.h"

#include <algorithm>
#include <utility>

namespace pbdump::capture {
namespace {

/// A client that retries stays under these, and a port scan does not.
bool admits_failure(const Link& link) {
  constexpr int64_t kPeriod = 60'000'000'000;
  constexpr size_t kMostBetweenHosts = 30, kMostInAll = 100;
  Context& context = link.context;
  RecentFailures& recent = context.recent_failures;
  if (context.time - recent.since > kPeriod) recent = {context.time};
  const auto [low, high] = std::minmax(link.ends[0].address, link.ends[1].address);
  std::string hosts = std::string(low.begin(), low.end()).append(high.begin(), high.end());
  if (recent.hosts.size() == kMostInAll || recent.hosts.count(hosts) == kMostBetweenHosts)
    return false;
  recent.hosts.insert(std::move(hosts));
  return true;
}

}  // namespace

Sighting Link::sighting(Side side) {
  if (names_[0].empty()) names_ = {ends[0].text(), ends[1].text()};
  Sighting seen{context.time, names_[side], names_[1 - side]};
  if (client) seen.direction = side == *client ? Direction::Request : Direction::Response;
  seen.connection = id_;
  seen.protocol = Carrier::Tcp;
  seen.server_port = client ? ends[1 - *client].port : std::min(ends[0].port, ends[1].port);
  return seen;
}

void Link::report_gap(Side side, uint64_t size) {
  ++context.tally.gaps;
  context.tally.gap_bytes += size;
  emit(sighting(side), {"gap",
                        "gap: the capture lacks " + count_of(size, "byte"),
                        true,
                        {{"size", static_cast<int64_t>(size)}}});
}

void report_failure(Link& link, Side side, Failure failure) {
  if (std::exchange(link.has_failed, true)) return;
  ++link.context.tally.failures;
  if (!admits_failure(link)) {
    ++link.context.tally.failures_unshown;
    return;
  }
  Sighting seen = link.sighting(side);
  if (failure.client) {
    seen.direction = side == failure.client ? Direction::Request : Direction::Response;
    seen.server_port = link.ends[1 - *failure.client].port;
  }
  Event event{"failure", failure.message, true, std::move(failure.details)};
  event.properties.insert(event.properties.begin(), {{"status", std::string(failure.status)},
                                                     {"message", std::move(failure.message)}});
  event.ends_call = true;
  link.emit(seen, std::move(event));
}

}  // namespace pbdump::capture
