// Inputs in the formats that hold many messages.

#include <fmt/core.h>

#include "bench/workloads.h"
#include "pbdump/base/base64.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"
#include "pbdump/wire/writer.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

using wire::Writer;

/// Joins what `make` gives for each of many records, up to about `size` bytes.
template <class Make>
std::string join_records(size_t size, Make make) {
  Random random(1);
  std::string bytes;
  while (bytes.size() < size) bytes += make(bench_record(random), random);
  return bytes;
}

std::string base64_of(Bytes bytes) {
  return to_text([&](Output& out) { write_base64(out, bytes); });
}

std::string log_lines(size_t size) {
  return join_records(size, [](Bytes record, Random& random) {
    return fmt::format("2024-03-01T10:00:07Z DEBUG [{:016x}] order received payload={}\n", random(),
                       base64_of(record));
  });
}

std::string json_array(size_t size) {
  const std::string items = join_records(size, [](Bytes record, Random& random) {
    return fmt::format(R"({{"id":{},"data":"{}"}},)", random() % 100000, base64_of(record));
  });
  return "[" + items + "{}]";
}

std::string confluent_lines(size_t size) {
  return join_records(size, [](Bytes record, Random& /*random*/) {
    return framed(Framing::Confluent, record) + "\n";
  });
}

std::string wrapped_fields(size_t size) {
  return join_records(size, [](Bytes record, Random& /*random*/) {
    return Writer().add_bytes(1, base64_of(record)).take();
  });
}

std::string osm_blocks(size_t size) {
  const std::string block = ordinary_workloads()[0].make(size_t{1} << 20);
  const std::string blob = Writer()
                               .add_uint(2, block.size())
                               .add_bytes(3, compress(block, *find_compression("zlib")))
                               .take();
  std::string bytes;
  for (size_t content = 0; content < size; content += block.size()) {
    const Bytes type = content == 0 ? "OSMHeader" : "OSMData";
    bytes +=
        framed(Framing::Be32, Writer().add_bytes(1, type).add_uint(3, blob.size()).take()) + blob;
  }
  return bytes;
}

std::string mcap_record(char opcode, Bytes content) {
  return opcode + Writer().put_fixed64(content.size()).put_bytes(content).take();
}

std::string mcap_recording(size_t size) {
  const std::string magic = "\x89MCAP0\r\n";
  const std::string channel_id("\1\0", 2);
  const std::string channel = channel_id + std::string(2, '\0') + framed(Framing::Le32, "orders") +
                              framed(Framing::Le32, "protobuf") + std::string(4, '\0');
  const std::string messages = join_records(size, [&](Bytes record, Random& /*random*/) {
    return mcap_record(5, (channel_id + std::string(20, '\0')).append(record));
  });
  return magic + mcap_record(1, std::string(8, '\0')) + mcap_record(4, channel) + messages +
         mcap_record(15, std::string(4, '\0')) + mcap_record(2, std::string(20, '\0')) + magic;
}

std::string mqtt_capture(size_t size) {
  Random random(1);
  Packets packets;
  Conversation talk(packets);
  talk.client(from_hex("100d 0004 4d515454 04 02 003c 0001 61")).server(from_hex("2002 0000"));
  // A packet takes about 160 bytes.
  for (size_t count = size / 160; count > 0; --count)
    talk.client('\x30' +
                framed(Framing::Delimited, framed(Framing::Be16, "orders") + bench_record(random)));
  return pcap(packets);
}

}  // namespace

std::string messages_in_noise(size_t size) {
  return join_records(size, [](Bytes record, Random& random) {
    return random_bytes(random, 20000) + framed(Framing::Le32, record);
  });
}

const std::vector<Workload>& input_workloads() {
  static const std::vector<Workload> kAll{{"gRPC stream", grpc_stream},
                                          {"calls", calls_capture},
                                          {"open connections", connections_capture},
                                          {"MQTT", mqtt_capture},
                                          {"log", log_lines},
                                          {"JSON array", json_array},
                                          {"kcat records", confluent_lines},
                                          {"wrapped fields", wrapped_fields},
                                          {"OSM", osm_blocks},
                                          {"MCAP", mcap_recording}};
  return kAll;
}

}  // namespace pbdump::test
