/// A log is blocks of fragments, each with a checksum. Its records are mostly batches of writes.

#include <fmt/core.h>

#include <utility>
#include <vector>

#include "pbdump/base/hashes.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/leveldb/store.h"

namespace pbdump::leveldb {
namespace {

constexpr size_t kLogBlockSize = 32768;
constexpr size_t kTypeAt = 6;

struct Fragment {
  enum Type : uint8_t { kPadding, kFull, kFirst, kMiddle, kLast, kCompression = 9 };

  explicit Fragment(Bytes block) {
    constexpr uint8_t kRecycledFrom = 5, kRecycledTo = 8, kRecycledTimestamps = 11,
                      kRecycledPredecessor = 131;
    FixedFields fields(block);
    const auto checksum = fields.number<uint32_t>();
    const auto length = fields.number<uint16_t>();
    type = fields.number<uint8_t>();
    // RocksDB writes over old logs, and tells their remains by this number.
    const bool is_recycled = type >= kRecycledFrom && type <= kRecycledTo;
    if (is_recycled || type == kRecycledTimestamps || type == kRecycledPredecessor)
      log = fields.number<uint32_t>();
    if (is_recycled) type -= kLast;
    data = fields.bytes(length);
    size = block.size() - fields.rest().size();
    is_cut = fields.is_short();
    is_intact = !is_cut && type != kPadding &&
                masked_crc32c(block.substr(kTypeAt, size - kTypeAt)) == checksum;
  }

  uint8_t type = kPadding;
  uint32_t log = 0;
  Bytes data;
  size_t size = 0;
  bool is_cut = false;
  bool is_intact = false;
};

/// What follows each tag of RocksDB's ValueType: a column family, a key, a value, another string.
Bytes operands_of(uint8_t tag) {
  static constexpr std::array<Bytes, 26> kOperands{
      "k", "kv",  "kv", "s",   "fk", "fkv", "fkv", "k", "fk", "",   "s",   "s",  "s",
      "",  "fks", "ks", "fks", "ks", "",    "",    "?", "ss", "kv", "fkv", "kv", "fkv"};
  return tag < kOperands.size() ? kOperands[tag] : "?";
}

/// False if the record is no batch.
bool read_batch(Bytes record, std::vector<std::pair<Bytes, Bytes>>& writes) {
  FixedFields fields(record);
  fields.number<uint64_t>();
  int64_t keys = fields.number<uint32_t>();
  writes.clear();
  while (!fields.rest().empty() && !fields.is_short()) {
    Bytes key;
    for (const char operand : operands_of(fields.number<uint8_t>())) {
      if (operand == '?') return false;
      const uint64_t number = fields.varint();
      const Bytes bytes = operand == 'f' ? Bytes() : fields.bytes(number);
      if (operand == 'v') writes.emplace_back(key, bytes);
      if (operand == 'k') key = bytes;
      keys -= operand == 'k' ? 1 : 0;
    }
  }
  return keys == 0 && !fields.is_short();
}

class LogReader {
 public:
  LogReader(Source& input, Contents& contents, const Limits& limits)
      : input_(input), contents_(contents), limits_(limits) {}

  void run() {
    while (!has_ended_) {
      const Bytes block = input_.first(kLogBlockSize);
      if (block.empty()) break;
      read_block(block);
      input_.consume(block.size());
    }
    if (start_) fail(*start_, "is cut off");
  }

 private:
  void read_block(Bytes block) {
    constexpr size_t kLongestTrailer = 10;
    for (size_t at = 0; !has_ended_ && block.find_first_not_of('\0', at) != Bytes::npos;) {
      const Fragment fragment(block.substr(at));
      const uint64_t offset = input_.position() + at;
      if (fragment.is_intact) {
        take(fragment, offset);
        at += fragment.size;
        continue;
      }
      // The rest of a log that was written over is no damage.
      if (log_ != 0 && fragment.log != log_) has_ended_ = true;
      if (has_ended_ || kLogBlockSize - at <= kLongestTrailer) return;
      if (!is_lost_)
        fail(start_.value_or(offset), fragment.is_cut && block.size() < kLogBlockSize
                                          ? "is cut off"
                                          : "has a wrong checksum");
      is_lost_ = true;
      start_.reset();
      while (++at < block.size() && !may_start_record(block.substr(at))) {
      }
    }
  }

  static bool may_start_record(Bytes rest) {
    return rest.size() > kTypeAt &&
           static_cast<uint8_t>(rest[kTypeAt] - 1) < Fragment::kCompression &&
           Fragment(rest).is_intact;
  }

  void take(const Fragment& fragment, uint64_t offset) {
    if (log_ == 0) log_ = fragment.log;
    has_ended_ = fragment.log != 0 && fragment.log != log_;
    if (fragment.type == Fragment::kCompression) {
      contents_.fail("the log is compressed with RocksDB's wal_compression, which is not read");
      has_ended_ = true;
    }
    if (has_ended_ || fragment.type > Fragment::kLast) return;
    if (fragment.type <= Fragment::kFirst) {
      if (start_) fail(*start_, "lacks its end");
      start_ = offset;
      is_lost_ = false;
      record_.clear();
    } else if (!start_) {
      if (!std::exchange(is_lost_, true)) fail(offset, "lacks its start");
      return;
    }
    record_ += fragment.data;
    if (record_.size() > limits_.max_size) {
      start_.reset();
      fail(offset, "is " + limits_.over_max_size());
      is_lost_ = true;
    } else if (fragment.type == Fragment::kFull || fragment.type == Fragment::kLast) {
      offer_record(std::exchange(start_, std::nullopt).value_or(offset));
    }
  }

  void offer_record(uint64_t offset) {
    if (!read_batch(record_, writes_))
      return contents_.offer_any(
          record_, {.place = fmt::format("record at offset {}", offset), .series = "records"});
    for (const auto& [key, value] : writes_) offer_value(key, value, contents_);
  }

  void fail(uint64_t offset, std::string_view how) {
    contents_.fail(fmt::format("the record at offset {} {}", offset, how));
  }

  Source& input_;
  Contents& contents_;
  const Limits& limits_;
  std::string record_;
  std::optional<uint64_t> start_;  ///< Of the record that is begun.
  std::vector<std::pair<Bytes, Bytes>> writes_;
  uint32_t log_ = 0;
  bool is_lost_ = false;  ///< Damage has been reported, and no record has started since.
  bool has_ended_ = false;
};

}  // namespace

bool starts_log(Source& input) {
  const Bytes header = input.first(kTypeAt + 1);
  constexpr uint8_t kLastKnown = 11, kPredecessor = 130;
  const auto type = static_cast<uint8_t>(header.size() > kTypeAt ? header[kTypeAt] : 0);
  if (type == Fragment::kPadding || (type > kLastKnown && type / 2 != kPredecessor / 2))
    return false;
  const Bytes block = input.first(kLogBlockSize);
  const Fragment first(block);
  if (first.is_cut || first.is_intact) return first.is_intact;
  // The first record may be the damaged one.
  return first.type == Fragment::kFull && Fragment(block.substr(first.size)).is_intact;
}

void read_log(Source& input, Contents& contents, const Limits& limits) {
  LogReader(input, contents, limits).run();
}

}  // namespace pbdump::leveldb
