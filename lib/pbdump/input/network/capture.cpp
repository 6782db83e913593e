#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "pbdump/base/strings.h"
#include "pbdump/input/context.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/network/packet_file.h"
#include "pbdump/input/network/tcp_table.h"
#include "pbdump/input/network/udp.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace capture {
namespace {

void summarise(const capture::Context& context, uint64_t packets) {
  const Tally& tally = context.tally;
  std::string summary =
      fmt::format("{}, {}, {}", count_of(packets, "packet"),
                  count_of(tally.connections - tally.quic_connections, "TCP connection") +
                      (tally.quic_connections == 0
                           ? ""
                           : ", " + count_of(tally.quic_connections, "QUIC connection")),
                  count_of(context.ledger.messages(), "message"));
  if (tally.calls > 0)
    summary += fmt::format(", {} ({} failed)", count_of(tally.calls, "call"), tally.failed_calls);
  if (tally.failures > 0) summary += ", " + count_of(tally.failures, "failed connection");
  context.receiver.report(Severity::Note, summary + ", " + count_of(tally.gaps, "gap"));
  if (tally.failures_unshown > 0) {
    context.receiver.report(
        Severity::Note, fmt::format("connections failed too fast to list; {} of {} are not shown",
                                    tally.failures_unshown, tally.failures));
  }
  if (tally.gaps > 0)
    context.receiver.report(
        Severity::Warning,
        fmt::format("the capture lacks {} of its {}streams", count_of(tally.gap_bytes, "byte"),
                    tally.quic_connections == 0 ? "TCP " : ""));
  if (tally.snapped > 0) {
    context.receiver.report(
        Severity::Warning,
        fmt::format("the snapshot length cut {} short; capture with tcpdump -s 0",
                    count_of(tally.snapped, "packet")));
  }
  if (tally.calls + tally.failures > 0) context.ledger.excuse();
  context.report_lack_of_keys();
}

int64_t wall_clock() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

class Dissector : public PacketListener {
 public:
  Dissector(Source& source, capture::Context& context)
      : source_(source), context_(context), network_(context), tcp_(context) {
    for (const Format* const protocol : formats_of(FormatKind::Protocol)) {
      if (protocol->open_datagrams != nullptr) udp_.push_back(protocol->open_datagrams(context));
    }
  }

  void packet(const Packet& packet) override {
    ++packets_;
    context_.time = packet.time;

    Datagram datagram;
    if (!network_.decode(packet, datagram)) return;
    if (datagram.protocol == kTcp) {
      tcp_.add(datagram);
    } else if (std::ranges::none_of(
                   udp_, [&](const auto& protocol) { return protocol->take(datagram); })) {
      read_udp(datagram, context_);
    }
  }

  void secrets(Bytes key_log) override { context_.keys.add(key_log); }

  /// Packets are the only clock of a file. In a live capture, a failure is often the last of them.
  void caught_up() override {
    // tcpdump may sit on a packet for a second.
    constexpr int64_t kDeliveryDelay = 1'200'000'000;
    constexpr int kTickMilliseconds = 250;
    const bool is_live = std::abs(wall_clock() - context_.time) < 2 * kDeliveryDelay;
    while (is_live && tcp_.is_waiting() && source_.stays_quiet(kTickMilliseconds)) {
      context_.time = std::max(context_.time, wall_clock() - kDeliveryDelay);
      tcp_.check_patience();
      context_.series.hurry();
    }
  }

  void finish() {
    network_.drop_fragments();
    tcp_.finish();
    for (const auto& protocol : udp_) protocol->finish();
    context_.series.flush();
    summarise(context_, packets_);
  }

 private:
  Source& source_;
  capture::Context& context_;
  Network network_;
  TcpTable tcp_;

  std::vector<std::unique_ptr<DatagramProtocol>> udp_;
  uint64_t packets_ = 0;
};

}  // namespace
}  // namespace capture

namespace {

void read_capture(Source& source, Context& input) {
  const InputOptions& options = input.options();
  input.describe("a capture");
  SeriesQueue series(input, &input.receiver());
  const Source::PauseWatch watch(source, [&] { series.hurry(); });
  capture::Context context{input, series, series, options.limits, capture::KeyLog(options.keylog)};
  context.take_framing(options.framing);
  context.keys_may_follow = context.keys.has_file() && !source.ended() && input.path().empty();
  capture::Dissector dissector(source, context);
  const std::string error = capture::read_packet_file(source, dissector);
  dissector.finish();
  if (!error.empty()) input.receiver().report(Severity::Error, error);
}

template <bool (*Fits)(Source&)>
Fit certain_if(Source& source, Context& /*context*/) {
  return {Fits(source) ? kCertain : kNoFit};
}

}  // namespace

extern constexpr Format kCaptureFormat{
    .name = "capture",
    .kind = FormatKind::Capture,
    .summary = "Traffic in pcap or pcapng, or bare IP packets",
    .glance = certain_if<capture::is_packet_file>,
    .probe = certain_if<capture::starts_with_packet>,
    .read = read_capture,
};

}  // namespace pbdump
