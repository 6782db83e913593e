/// A table is blocks of keys and values, an index of those blocks, and a footer that leads to it.

#include <fmt/core.h>
#include <lz4.h>
#include <xxhash.h>

#include "pbdump/base/hashes.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/leveldb/store.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump::leveldb {
namespace {

constexpr Bytes kLevelDbMagic = "\x57\xfb\x80\x8b\x24\x75\x47\xdb";
constexpr Bytes kRocksDbMagic = "\xf7\xcf\xf4\x85\xb7\x41\xe2\x88";
constexpr size_t kLevelDbFooterSize = 48;
constexpr size_t kRocksDbFooterSize = 53;
/// The kind of compression, and a checksum.
constexpr size_t kBlockTrailerSize = 5;

struct Handle {
  static Handle read(FixedFields& fields) { return {fields.varint(), fields.varint()}; }

  uint64_t offset = 0;
  uint64_t size = 0;
};

/// Calls `visit` with each key, whether it shares bytes with the last, and the fields from its
/// value on. Without `has_sizes` only the visitor knows where that ends. False if there is damage.
template <class Visit>
bool for_each_entry(Bytes block, bool has_sizes, Visit visit) {
  constexpr uint32_t kHasHashIndex = 1U << 31;
  const auto take_last = [&block](uint64_t size) {
    const bool fits = size <= block.size();
    const Bytes last = block.substr(fits ? block.size() - size : 0);
    block.remove_suffix(last.size());
    return fits ? std::optional(load_little_endian(last, 0, std::min<size_t>(size, 4)))
                : std::nullopt;
  };
  const uint64_t restarts = take_last(4).value_or(UINT32_MAX);
  if ((restarts & kHasHashIndex) != 0) take_last(take_last(2).value_or(0));
  if (!take_last((restarts & ~kHasHashIndex) * 4)) return false;
  std::string key;
  for (FixedFields fields(block); !fields.rest().empty();) {
    const uint64_t shared = fields.varint();
    const uint64_t own = fields.varint();
    const uint64_t size = has_sizes ? fields.varint() : 0;
    if (shared > key.size()) return false;
    key.erase(shared).append(fields.bytes(own));
    FixedFields value(fields.bytes(size));
    if (!fields.is_short()) visit(Bytes(key), shared > 0, has_sizes ? value : fields);
    if (fields.is_short()) return false;
  }
  return true;
}

class TableReader {
 public:
  TableReader(Bytes file, Contents& contents, Context& context)
      : file_(file), contents_(contents), context_(context) {}

  void run() {
    const Handle names = read_footer();
    if (version_ > kNewestVersion)
      return contents_.fail(fmt::format(
          "the table has RocksDB's format_version {}, and {} is the newest that is read", version_,
          kNewestVersion));
    if (is_rocksdb_) {
      read_entries(names, true, [&](Bytes name, bool, FixedFields& value) {
        if (name == "rocksdb.index") index_ = Handle::read(value);
        if (name == "rocksdb.properties") read_properties(Handle::read(value));
      });
    }
    read_index(index_, index_type_ == kPartitioned);
  }

 private:
  enum IndexType : uint8_t { kPartitioned = 2, kWithFirstKey = 3 };
  enum Checksum : uint8_t { kNone, kCrc32c, kXxHash, kXxHash64, kXxh3 };
  static constexpr uint32_t kNewestVersion = 7;

  /// Returns the block that names the other blocks about the table.
  Handle read_footer() {
    constexpr uint32_t kFirstWithoutHandles = 6;
    constexpr size_t kVersionFromEnd = 12, kMagicAndChecksum = 8;
    is_rocksdb_ = file_.ends_with(kRocksDbMagic);
    const size_t start = file_.size() - (is_rocksdb_ ? kRocksDbFooterSize : kLevelDbFooterSize);
    FixedFields footer(file_.substr(start));
    if (is_rocksdb_) {
      checksum_ = footer.number<uint8_t>();
      version_ = wire::load_fixed<uint32_t>(&file_[file_.size() - kVersionFromEnd]);
    }
    if (version_ >= kFirstWithoutHandles) {
      footer.bytes(kMagicAndChecksum);
      salt_ = footer.number<uint32_t>();
      const uint64_t size = footer.number<uint32_t>();
      return {start - kBlockTrailerSize - size, size};
    }
    const Handle names = Handle::read(footer);
    index_ = Handle::read(footer);
    return names;
  }

  void read_properties(Handle block) {
    read_entries(block, true, [&](Bytes name, bool, FixedFields& value) {
      if (name == "rocksdb.index.value.is.delta.encoded") has_deltas_ = value.varint() != 0;
      if (name == "rocksdb.block.based.table.index.type") index_type_ = value.number<uint32_t>();
    });
  }

  void read_index(Handle index, bool is_of_indexes) {
    Handle block;
    read_entries(index, !has_deltas_, [&](Bytes, bool shares_key, FixedFields& value) {
      if (has_deltas_ && shares_key) {
        block.offset += block.size + kBlockTrailerSize;
        block.size += static_cast<uint64_t>(wire::zigzag_decode64(value.varint()));
      } else {
        block = Handle::read(value);
      }
      if (index_type_ == kWithFirstKey) value.bytes(value.varint());
      // Blocks come in order, so none is read twice.
      uint64_t& end = ends_[is_of_indexes ? 1 : 0];
      if (value.is_short() || block.offset < end)
        return fail(index, "lists its blocks out of order");
      end = block.offset + std::min<uint64_t>(block.size, file_.size()) + 1;
      if (is_of_indexes) return read_index(block, false);
      read_entries(block, true,
                   [&](Bytes key, bool, FixedFields& entry) { read_value(key, entry.rest()); });
    });
  }

  /// A database ends each key with a type and a sequence number. TensorFlow does not.
  void read_value(Bytes key, Bytes value) {
    constexpr size_t kSuffixSize = 8;
    constexpr char kLastType = 0x19, kInBlobFile = 0x11;
    const bool has_suffix = key.size() >= kSuffixSize && key.back() == 0 &&
                            static_cast<uint8_t>(key[key.size() - kSuffixSize]) <= kLastType;
    if (has_suffix && key[key.size() - kSuffixSize] == kInBlobFile)
      return contents_.miss(" kept in a blob file", "");
    offer_value(key.substr(0, key.size() - (has_suffix ? kSuffixSize : 0)), value, contents_);
  }

  template <class Visit>
  void read_entries(Handle handle, bool has_sizes, Visit visit) {
    const Bytes rest = file_.substr(std::min<uint64_t>(handle.offset, file_.size()));
    if (rest.size() < kBlockTrailerSize || handle.size > rest.size() - kBlockTrailerSize)
      return fail(handle, "lies past the end");
    const Bytes typed = rest.substr(0, handle.size + 1);
    const bool is_intact = has_checksum(typed, handle.offset);
    if (!is_intact) fail(handle, "has a wrong checksum, so its values may be damaged");
    Decompressed unpacked;
    if (typed.back() != 0) {
      unpacked = unpack(typed.substr(0, handle.size), typed.back());
      if (!context_.admit_unpacked(unpacked.bytes.size())) return;
    }
    if (!unpacked.error.empty())
      return is_intact ? fail(handle, "does not unpack: " + unpacked.error) : void();
    if (!for_each_entry(typed.back() == 0 ? typed.substr(0, handle.size) : unpacked.bytes,
                        has_sizes, visit) &&
        is_intact)
      fail(handle, "has a damaged entry");
  }

  /// The checksum follows the bytes.
  bool has_checksum(Bytes typed, uint64_t offset) const {
    constexpr uint32_t kWeightOfType = 0x6b9083d9;
    auto stored = wire::load_fixed<uint32_t>(typed.data() + typed.size());
    if (salt_ != 0) stored -= salt_ ^ static_cast<uint32_t>(offset + (offset >> 32));
    switch (checksum_) {
      case kCrc32c: return stored == masked_crc32c(typed);
      case kXxHash: return stored == XXH32(typed.data(), typed.size(), 0);
      case kXxHash64: return stored == static_cast<uint32_t>(XXH64(typed.data(), typed.size(), 0));
      case kXxh3:
        return stored == (static_cast<uint32_t>(XXH3_64bits(typed.data(), typed.size() - 1)) ^
                          static_cast<uint8_t>(typed.back()) * kWeightOfType);
      default: return checksum_ == kNone;
    }
  }

  Decompressed unpack(Bytes packed, char type) const {
    enum : uint8_t { kSnappy = 1, kZlib, kLz4 = 4, kLz4Hc, kZstd = 7 };
    constexpr uint64_t kMostLz4Ratio = 255;
    const Limits& limits = context_.limits();
    if (type == kSnappy) return decompress(packed, find_compression("snappy"), limits);
    // The forks of LevelDB number the others as they like.
    if (!is_rocksdb_) return decompress(packed, nullptr, limits);
    FixedFields fields(packed);
    const uint64_t size = fields.varint();
    packed = fields.rest();
    if (type == kZlib || type == kZstd)
      return decompress(packed, find_compression(type == kZlib ? "deflate" : "zstd"), limits);
    Decompressed result;
    if (type != kLz4 && type != kLz4Hc) {
      result.error = fmt::format("compression {} is not read", static_cast<int>(type));
    } else if (size > limits.max_size || size > INT32_MAX || packed.size() > INT32_MAX) {
      result.error = "it is " + limits.over_max_size();
    } else {
      result.bytes.resize(std::min(size, kMostLz4Ratio * packed.size()));
      if (LZ4_decompress_safe(packed.data(), result.bytes.data(), static_cast<int>(packed.size()),
                              static_cast<int>(result.bytes.size())) != static_cast<int>(size))
        result.error = "the lz4 data is damaged, or needs a dictionary";
    }
    return result;
  }

  void fail(Handle block, std::string_view how) {
    contents_.fail(fmt::format("the block at offset {} {}", block.offset, how));
  }

  Bytes file_;
  Contents& contents_;
  Context& context_;
  bool is_rocksdb_ = false;
  uint32_t version_ = 0;
  uint8_t checksum_ = kCrc32c;
  uint32_t salt_ = 0;
  Handle index_;
  uint32_t index_type_ = 0;
  bool has_deltas_ = false;
  std::array<uint64_t, 2> ends_{};  ///< Of the latest block of values, and of the latest index.
};

}  // namespace

bool ends_as_table(Bytes file) {
  return file.size() >= kRocksDbFooterSize &&
         (file.ends_with(kLevelDbMagic) || file.ends_with(kRocksDbMagic));
}

void read_table(Bytes file, Contents& contents, Context& context) {
  TableReader(file, contents, context).run();
}

}  // namespace pbdump::leveldb
