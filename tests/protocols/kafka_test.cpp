#include "input/container/container_samples.h"
#include "pbdump/base/hashes.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

std::string kafka_varint(uint64_t value) {
  return wire::Writer().add_uint(1, value).take().substr(1);
}
std::string compact(const std::string& bytes) { return kafka_varint(bytes.size() + 1) + bytes; }
std::string zeros(size_t count) { return little(0, count); }

/// An empty value stands for a tombstone.
std::string kafka_batch(const Strings& values) {
  const std::string checked =
      zeros(36) + big(values.size(), 4) + wrap_each(values, [](const std::string& value) {
        const std::string record = zeros(3) + "\x02k" +
                                   kafka_varint(value.empty() ? 1 : 2 * value.size()) + value +
                                   zeros(1);
        return kafka_varint(2 * record.size()) + record;
      });
  return zeros(8) + framed(Framing::Be32, zeros(4) + '\2' + big(crc32c(checked), 4) + checked);
}

std::string kafka_request(uint64_t api, uint64_t version, uint64_t id, const std::string& body) {
  return framed(Framing::Be32, big(api, 2) + big(version, 2) + big(id, 4) +
                                   framed(Framing::Be16, "till") + zeros(1) + body);
}

std::string kafka_response(uint64_t id, const std::string& body) {
  return framed(Framing::Be32, big(id, 4) + zeros(1) + body);
}

std::string flexible_produce(const std::string& batches) {
  return kafka_request(
      0, 9, 1, zeros(7) + '\2' + compact("orders") + '\2' + zeros(4) + compact(batches) + zeros(3));
}

TEST_CASE("Kafka's flexible versions are read, and a topic's id gets its name") {
  const std::string id(16, 'i'), tagged = from_hex("01 05 02 abcd");
  const std::string fetched =
      kafka_batch({note_number(3)}) + kafka_batch({note_number(4)}).substr(0, 30);
  Packets packets;
  Conversation(packets)
      .client(flexible_produce(kafka_batch({note_number(1), "", note_number(2)})))
      .client(kafka_request(3, 12, 2, zeros(4)))
      .server(kafka_response(2, zeros(4) + '\1' + zeros(5) + '\2' + zeros(2) + compact("stock") +
                                    id + zeros(1) + '\1' + zeros(6)))
      .client(kafka_request(1, 15, 3, zeros(24)))
      .server(kafka_response(3, zeros(10) + '\2' + id + '\2' + zeros(35) + compact(fetched) +
                                    tagged + zeros(2)),
              40)
      .close();
  const Collector read = collect(pcap(packets));
  CHECK(read.messages == Strings{note_number(1), note_number(2), note_number(3)});
  CHECK(read.topics == Strings{"orders", "orders", "stock"});
  CHECK(read.said("skipped 1 Kafka record set with a partial batch at its end, 1 tombstone\n"));
}

TEST_CASE("a Kafka batch with a wrong checksum is shown, and is an error") {
  std::string batch = kafka_batch({note_number(1), note_number(2)});
  batch[batch.find("kitchen")] = 'K';
  const Collector read = collect(sent_by_client(flexible_produce(batch)));
  CHECK(read.messages.size() == 2);
  CHECK(read.errors == 1);
}

TEST_CASE("Kafka is joined mid-connection, and after a gap") {
  const Strings sent = ordinary_messages(8);
  Packets packets;
  Conversation talk(packets);
  for (const std::string& message : sent)
    talk.client(flexible_produce(kafka_batch({message})), 120);
  check_losses(packets, sent, 1);
}

}  // namespace
}  // namespace pbdump::test
