#include "pbdump/input/protocol/kafka/record_batch.h"

#include <fmt/core.h>

#include "pbdump/base/hashes.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/kafka/kafka_fields.h"
#include "pbdump/input/registry.h"

namespace pbdump::capture {
namespace {

/// False if they are damaged.
bool offer_kafka_records(Link& link, const Record& where, Bytes records) {
  for (KafkaFields all(records); !all.rest().empty();) {
    KafkaFields record(all.bytes(static_cast<uint64_t>(all.signed_varint())));
    record.bytes(1);
    record.varint();
    record.varint();
    const Bytes key =
        record.bytes(static_cast<uint64_t>(std::max<int64_t>(record.signed_varint(), 0)));
    if (is_clearly_message(key)) link.context.ledger.skip("Kafka key", " in protobuf");
    const int64_t size = record.signed_varint();
    const Bytes value = record.bytes(static_cast<uint64_t>(std::max<int64_t>(size, 0)));
    if (record.is_short()) return false;
    if (size < 0) {
      link.context.ledger.skip("tombstone");
    } else {
      offer(link, {value, kChannelPrior}, where, "Kafka record");
    }
  }
  return true;
}

/// From the leader's epoch on.
void read_record_batch(Link& link, const Sighting& seen, Bytes batch) {
  constexpr std::array<Bytes, 8> kCompressions{"", "gzip", "snappy", "lz4", "zstd", "?", "?", "?"};
  constexpr uint64_t kControl = 0x20;
  constexpr size_t kFromAttributesToRecords = 38;
  KafkaFields fields(batch);
  fields.bytes(4);
  if (fields.big_endian(1) != 2)
    return link.context.ledger.miss("Kafka message set", " in a format from before 0.11");
  const uint64_t checksum = fields.big_endian(4);
  if (crc32c(fields.rest()) != checksum)
    link.context.receiver.diagnostic(
        {Severity::Error,
         "a batch of records has a wrong checksum, so they may be damaged",
         {&seen}});
  const uint64_t attributes = fields.big_endian(2);
  fields.bytes(kFromAttributesToRecords);
  if ((attributes & kControl) != 0) return link.context.ledger.skip("transaction marker");

  Record where{.origin = {.call = &seen, .series = seen.topic}};
  where.frame.compression = kCompressions[attributes % kCompressions.size()];
  Decompressed content;
  if (!where.frame.compression.empty())
    content =
        decompress(fields.rest(), find_compression(where.frame.compression), link.context.limits);
  const bool is_whole = offer_kafka_records(
      link, where, where.frame.compression.empty() ? fields.rest() : content.bytes);
  if (!content.error.empty() || !is_whole || fields.is_short())
    link.context.receiver.diagnostic(
        {Severity::Error,
         content.error.empty() ? "a batch of records is damaged" : content.error,
         {&seen}});
}

}  // namespace

void read_record_batches(Link& link, const Sighting& seen, Bytes batches) {
  constexpr size_t kOffsetSize = 8;
  // A broker may cut the last batch short, and sends it again.
  for (KafkaFields fields(batches); !fields.rest().empty();) {
    fields.bytes(kOffsetSize);
    const Bytes batch = fields.bytes(fields.big_endian(4));
    if (fields.is_short())
      return link.context.ledger.skip("Kafka record set", " with a partial batch at its end");
    read_record_batch(link, seen, batch);
  }
}

}  // namespace pbdump::capture
