// Any capture is read without a crash. Other bytes become a TCP conversation, which gets the fuzzer
// past the packet headers: ff ends a segment, and the next byte picks the side and may drop it.

#include "fuzz.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/network/packet_file.h"
#include "support/collector.h"
#include "support/traffic.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  Bytes bytes = test::bytes_of(data, size);
  const InputOptions options{.limits = {.max_size = 1 << 16}};
  if (Source source(bytes); capture::is_packet_file(source)) {
    test::collect(bytes, options, 0, PBDUMP_SOURCE_DIR "/testdata/fuzz/capture.keylog");
    return 0;
  }
  test::Packets packets;
  test::Conversation talk(packets);
  while (bytes.size() > 1) {
    const size_t end = std::min(bytes.find('\xff', 2), bytes.size() - 1);
    talk.send(static_cast<size_t>(bytes[0] & 1), bytes.substr(1, end - 1));
    if ((bytes[0] & 6) == 6) packets.pop_back();
    if (packets.empty()) return 0;
    bytes.remove_prefix(end + 1);
  }
  if (size % 2 == 0) talk.close();
  test::collect(test::pcap(packets), options);
  return 0;
}
