/// SEGB, in which Apple's Biome keeps its streams. Apple publishes no layout; this one follows the
/// findings of CCL Forensics' ccl-segb.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "pbdump/base/clock.h"
#include "pbdump/base/utf8.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"

namespace pbdump {
namespace {

constexpr Bytes kSegbMagic = "SEGB";
constexpr size_t kSegb1MagicAt = 52;
constexpr size_t kSegb1HeaderSize = 56;
constexpr size_t kSegb2HeaderSize = 32;

struct SegbRecord {
  static constexpr uint32_t kWritten = 1, kDeleted = 3;

  uint64_t offset = 0;
  uint32_t state = 0;
  uint64_t time = 0;  ///< A double of seconds since 2001.
  uint32_t checksum = 0;
  Bytes data = {};
};

void offer_segb_record(const SegbRecord& record, Contents& contents) {
  constexpr double kFrom1970To2001 = 978307200, kLatest = 4e9;
  const bool is_deleted = record.state == SegbRecord::kDeleted;
  // A deleted record is mostly overwritten with zeros.
  if (record.data.find_first_not_of('\0') == Bytes::npos)
    return contents.skip(is_deleted ? " deleted" : " with no payload", "");
  std::string place =
      fmt::format("{}record at offset {}", is_deleted ? "deleted " : "", record.offset);
  if (const auto seconds = std::bit_cast<double>(record.time); seconds > 0 && seconds < kLatest)
    place += ", " + format_time(std::llround(std::floor(seconds + kFrom1970To2001)), 0, 0);
  if (record.state == SegbRecord::kWritten && crc32_of(record.data) != record.checksum)
    contents.fail("its checksum is wrong, so it may be damaged", place);
  contents.offer_any(record.data, {.place = place, .series = "records"});
}

/// The header says where the records end, and each has a header of its own.
void read_segb1(Bytes file, Contents& contents) {
  const uint64_t end = wire::load_fixed<uint32_t>(file.data());
  for (uint64_t at = kSegb1HeaderSize; at < end;) {
    FixedFields fields(file.substr(std::min<uint64_t>(at, file.size())));
    const auto size = fields.number<uint32_t>();
    SegbRecord record{at, fields.number<uint32_t>(), fields.number<uint64_t>()};
    fields.number<uint64_t>();
    record.checksum = fields.number<uint32_t>();
    fields.number<uint32_t>();
    record.data = fields.bytes(size);
    if (fields.is_short())
      return contents.fail(fmt::format("the record at offset {} runs past the end", at));
    offer_segb_record(record, contents);
    at = (file.size() - fields.rest().size() + 7) / 8 * 8;
  }
}

/// A table at the end of the file says where each record ends.
void read_segb2(Bytes file, Contents& contents) {
  constexpr size_t kEntrySize = 16, kRecordHeaderSize = 8;
  constexpr uint32_t kUnused = 4;
  FixedFields header(file);
  header.bytes(kSegbMagic.size());
  const uint64_t table_size = uint64_t{header.number<uint32_t>()} * kEntrySize;
  if (file.size() < kSegb2HeaderSize + table_size)
    return contents.fail("the file is too short for the table of its records");
  std::vector<SegbRecord> ends;
  for (FixedFields table(file.substr(file.size() - table_size)); !table.rest().empty();)
    ends.push_back({kSegb2HeaderSize + table.number<uint32_t>(), table.number<uint32_t>(),
                    table.number<uint64_t>()});
  std::ranges::stable_sort(ends, {}, &SegbRecord::offset);
  uint64_t at = kSegb2HeaderSize;
  for (SegbRecord record : ends) {
    const uint64_t end = std::exchange(record.offset, at);
    const bool is_known =
        record.state == SegbRecord::kWritten || record.state == SegbRecord::kDeleted;
    if (record.state == kUnused || (is_known && end <= at)) continue;
    if (!is_known || end > file.size() - table_size || end < at + kRecordHeaderSize)
      return contents.fail(
          fmt::format("the table at the end is damaged, or the file is cut off, so the records "
                      "from offset {} on are not read",
                      at));
    record.checksum = wire::load_fixed<uint32_t>(&file[at]);
    record.data = file.substr(at + kRecordHeaderSize, end - at - kRecordHeaderSize);
    offer_segb_record(record, contents);
    at = (end + 3) / 4 * 4;
  }
}

/// Text and messages may have the four letters too.
bool starts_as_segb1(Source& input) {
  return has_at(input, kSegb1MagicAt, kSegbMagic) && !is_text(input.first(kSegb1MagicAt)) &&
         breaks_as_message(input);
}

/// A live stream is not kept waiting for the later magic number.
Fit glance_at_segb(Source& input, Context& context) {
  const bool may_wait = input.ended() || !context.path().empty() || context.is_named();
  return {input.starts_with(kSegbMagic) || (may_wait && starts_as_segb1(input)) ? kCertain
                                                                                : kNoFit};
}

Fit probe_segb(Source& input, Context& /*context*/) {
  return {breaks_as_message(input) && starts_as_segb1(input) ? kCertain : kNoFit};
}

void read_segb(Source& input, Context& context) {
  if (!confirm_format(input, context)) return;
  Contents contents(context, "an SEGB file", "record");
  if (const std::optional<Bytes> file = context.whole())
    (file->starts_with(kSegbMagic) ? read_segb2 : read_segb1)(*file, contents);
  contents.flush();
}

}  // namespace

extern constexpr Format kSegbFormat{
    .name = "segb",
    .kind = FormatKind::Container,
    .summary = "A stream of Apple's Biome, in version 1 or 2: records that hold messages",
    .glance = glance_at_segb,
    .probe = probe_segb,
    .read = read_segb,
};

}  // namespace pbdump
