#include "pbdump/capture/capture.h"

#include <fmt/core.h>

#include "pbdump/capture/packet_file.h"
#include "pbdump/capture/tcp_table.h"
#include "pbdump/capture/udp.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

using namespace capture;

void summarise(const capture::Context& context, uint64_t packets) {
  const Tally& tally = context.tally;
  std::string summary = fmt::format("{}, {}, {}", count_of(packets, "packet"),
                                    count_of(tally.connections, "TCP connection"),
                                    count_of(tally.messages, "message"));
  if (tally.calls > 0)
    summary += fmt::format(", {} ({} failed)", count_of(tally.calls, "call"), tally.failed_calls);
  context.receiver.report(Severity::Note, summary + ", " + count_of(tally.gaps, "gap"));
  if (tally.gaps > 0)
    context.receiver.report(
        Severity::Warning,
        fmt::format("the capture lacks {} of its TCP streams", count_of(tally.gap_bytes, "byte")));
  if (tally.snapped > 0) {
    context.receiver.report(
        Severity::Warning,
        fmt::format("the snapshot length cut {} short; capture with tcpdump -s 0",
                    count_of(tally.snapped, "packet")));
  }
  std::vector<std::string> skipped;
  for (const auto& [what, count] : tally.skipped)
    skipped.push_back(count_of(count, what.first) + std::string(what.second));
  if (tally.messages == 0 && tally.calls == 0) {
    context.receiver.report(
        Severity::Warning,
        "no protobuf messages found" +
            (skipped.empty() ? "" : "; the capture holds " + join(skipped, ", ")));
  } else if (!skipped.empty()) {
    context.receiver.report(Severity::Note, "skipped " + join(skipped, ", "));
  }
  if (tally.without_keys > 0) {
    context.receiver.report(
        Severity::Warning,
        fmt::format(
            "{} {} encrypted with TLS, and {}; run the client or the server with "
            "SSLKEYLOGFILE=keys.log "
            "(Node: --tls-keylog, Go: tls.Config.KeyLogWriter) while you capture, and pass "
            "--keylog keys.log",
            count_of(tally.without_keys, "connection"), tally.without_keys == 1 ? "is" : "are",
            context.keys.empty() ? "there is no key log" : "the key log has no secret for that"));
  }
}

}  // namespace

bool is_capture(Source& source, bool bare_packets) {
  return bare_packets ? starts_with_packet(source) : is_packet_file(source);
}

void read_capture(Source& source, const CaptureOptions& options, Receiver& receiver) {
  capture::Context context{receiver, options.limits, KeyLog(options.keylog)};
  Network network(context.tally);
  TcpTable tcp(context);
  UdpFlows udp(context);
  uint64_t packets = 0;
  const auto on_packet = [&](const Packet& packet) {
    ++packets;
    context.time = packet.time;
    Datagram datagram;
    if (!network.decode(packet, datagram)) return;
    datagram.protocol == kTcp ? tcp.add(datagram) : udp.add(datagram);
  };
  const std::string error =
      read_packet_file(source, on_packet, [&](Bytes secrets) { context.keys.add(secrets); });
  tcp.finish();
  summarise(context, packets);
  if (!error.empty()) receiver.report(Severity::Error, error);
}

}  // namespace pbdump
