/// Kafka: requests and responses, each after its size. Only Produce and Fetch carry records.

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/protocol/cutter.h"
#include "pbdump/input/protocol/kafka/kafka_fields.h"
#include "pbdump/input/protocol/kafka/record_batch.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

enum KafkaApi : uint8_t { kProduce = 0, kFetch = 1, kMetadata = 3 };
/// From this version of Produce and of Fetch on, a topic goes by an id that Metadata gives.
constexpr uint64_t kFirstWithTopicIds = 13;
constexpr size_t kTopicIdSize = 16;

struct KafkaRequest {
  uint64_t api = 0;
  uint64_t version = 0;
};

/// It has no magic number, but small numbers and then the client's name.
Verdict judge_kafka_request(Bytes bytes) {
  constexpr uint64_t kLastApi = 127, kLastVersion = 31, kLongestName = 512, kHeaderSize = 10,
                     kLargest = 1 << 30;
  KafkaFields fields(bytes);
  const uint64_t size = fields.big_endian(4);
  if (size > kLargest || fields.big_endian(2) > kLastApi || fields.big_endian(2) > kLastVersion)
    return Verdict::No;
  fields.bytes(4);
  const uint64_t name_size = fields.big_endian(2);
  if (fields.is_short()) return Verdict::Maybe;
  if (name_size == 0 || name_size > kLongestName || kHeaderSize + name_size > size)
    return Verdict::No;
  const Bytes name = fields.rest().substr(0, name_size);
  if (!std::ranges::all_of(name, [](char c) { return c >= ' ' && c <= '~'; })) return Verdict::No;
  if (name.size() < name_size) return Verdict::Maybe;
  // A short message behind a home-made header can be all text, but Kafka's fields follow a name.
  return kHeaderSize + name_size == size && is_message(name) ? Verdict::No : Verdict::Yes;
}

class KafkaSide final : public FramedSide {
 public:
  struct Shared {
    Link& link;
    std::map<uint64_t, KafkaRequest> asked = {};  ///< By correlation id.
  };

  KafkaSide(Shared& shared, Side side, bool in_step)
      : FramedSide(shared.link, side, Carrier::Kafka, in_step, "a Kafka frame"),
        asked_(shared.asked) {}

 private:
  bool is_client() const { return link_.client == side_; }

  FrameHeader read_header(Bytes bytes) override { return read_frame_header(Framing::Be32, bytes); }

  Verdict judge(Bytes bytes, bool starts_piece) override {
    if (!starts_piece) return Verdict::No;
    if (is_client()) return judge_kafka_request(bytes);
    if (bytes.size() < 8) return Verdict::Maybe;
    return asked_.contains(load_big_endian(bytes, 4, 4)) &&
                   load_big_endian(bytes, 0, 4) <= kLargestSought
               ? Verdict::Yes
               : Verdict::No;
  }

  bool frame(const FrameHeader& header, Bytes whole) override {
    constexpr size_t kMostAsked = 1024;
    KafkaFields fields(whole.substr(header.size));
    if (is_client()) {
      const KafkaRequest request{fields.big_endian(2), fields.big_endian(2)};
      if (asked_.size() == kMostAsked) asked_.erase(asked_.begin());
      asked_[fields.big_endian(4)] = request;
      fields.string();
      if (request.api == kProduce) read_produce(fields.rest(), request.version);
    } else if (const auto answered = asked_.extract(fields.big_endian(4))) {
      const KafkaRequest request = answered.mapped();
      if (request.api == kFetch) read_fetched(fields.rest(), request.version);
      if (request.api == kMetadata) read_metadata(fields.rest(), request.version);
    } else {
      link_.context.ledger.miss("Kafka response", " to a request that the capture lacks");
    }
    return true;
  }

  void read_produce(Bytes body, uint64_t version) {
    KafkaFields fields(body, version >= 9);
    fields.skip_tags();
    if (version >= 3) fields.string();  // transactional_id
    fields.bytes(6);                    // acks, timeout_ms
    fields.for_each([&] {
      const std::string topic = read_topic(fields, version);
      fields.for_each([&] {
        fields.bytes(4);  // index
        read_records(topic, fields.records());
      });
    });
    if (fields.is_short()) lost(fmt::format("a Produce request of version {} is damaged", version));
  }

  void read_fetched(Bytes body, uint64_t version) {
    KafkaFields fields(body, version >= 12);
    fields.skip_tags();
    fields.bytes(version >= 7   ? 10
                 : version >= 1 ? 4
                                : 0);  // throttle_time_ms, error_code, session_id
    fields.for_each([&] {
      const std::string topic = read_topic(fields, version);
      fields.for_each([&] {
        fields.bytes(version >= 5 ? 30 : version >= 4 ? 22 : 14);      // index, error_code, offsets
        if (version >= 4) fields.for_each([&] { fields.bytes(16); });  // aborted_transactions
        if (version >= 11) fields.bytes(4);                            // preferred_read_replica
        read_records(topic, fields.records());
      });
    });
    if (fields.is_short()) lost(fmt::format("a Fetch response of version {} is damaged", version));
  }

  void read_metadata(Bytes body, uint64_t version) {
    constexpr size_t kMostNames = 65536, kLongestTopic = 249;
    if (version < 10) return;
    KafkaFields fields(body, true);
    fields.skip_tags();
    fields.bytes(4);  // throttle_time_ms
    fields.for_each([&] {
      fields.bytes(4);  // node_id
      fields.string();  // host
      fields.bytes(4);  // port
      fields.string();  // rack
    });
    fields.string();  // cluster_id
    fields.bytes(4);  // controller_id
    fields.for_each([&] {
      fields.bytes(2);  // error_code
      const Bytes name = fields.string().substr(0, kLongestTopic);
      const Bytes id = fields.bytes(kTopicIdSize);
      if (!name.empty() && link_.context.names.size() < kMostNames)
        link_.context.names[std::string(id)] = name;
      fields.bytes(1);  // is_internal
      fields.for_each([&] {
        fields.bytes(14);  // error_code, index, leader_id, leader_epoch
        for (int list = 0; list < 3; ++list) fields.skip_array(4);
      });
      fields.bytes(4);  // topic_authorized_operations
    });
  }

  std::string read_topic(KafkaFields& fields, uint64_t version) const {
    if (version < kFirstWithTopicIds) return std::string(fields.string());
    const Bytes id = fields.bytes(kTopicIdSize);
    const auto known = link_.context.names.find(id);
    return known != link_.context.names.end() ? known->second : id.empty() ? "" : format_guid(id);
  }

  void read_records(Bytes topic, Bytes batches) {
    Sighting seen = sighting();
    seen.topic = topic;
    read_record_batches(link_, seen, batches);
  }

  std::map<uint64_t, KafkaRequest>& asked_;
};

std::unique_ptr<Protocol> open_kafka(const Clue& clue) {
  clue.link.client = clue.side;
  return std::make_unique<BothSides<KafkaSide>>(
      KafkaSide::Shared{clue.link},
      clue.starts_side ? clue.link.from_start : std::array{false, false});
}

}  // namespace

extern constexpr Format kKafkaFormat{
    .name = "kafka",
    .kind = FormatKind::Protocol,
    .summary = "Kafka: the records of Produce and Fetch, with their topics",
    .judge_stream = [](const Clue& clue) { return judge_kafka_request(clue.bytes); },
    .open_stream = open_kafka,
};

}  // namespace pbdump::capture
