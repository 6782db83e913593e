#pragma once

#include <algorithm>
#include <optional>

#include "pbdump/input/context.h"
#include "pbdump/wire/varint.h"

/// Ways to take a piece of a declared size from a file, without trusting the size.
namespace pbdump {

/// Whether `magic` is at `offset`. It waits no longer than it takes to tell.
bool has_at(Source& input, size_t offset, Bytes magic);

/// "the header at offset 12 is cut off: it needs 92 bytes, and the input has 40 more"
std::string say_cut_off(std::string_view what, uint64_t offset, uint64_t size, uint64_t present);

/// Why a piece of this size is not held in memory, after "the block is "; or nothing.
std::string refuse_size(uint64_t size, const Limits& limits);

/// The next `size` bytes, whose view lasts until the next peek. If they are too many or are not all
/// there, it reports an error about `what`.
std::optional<Bytes> peek_block(Source& input, uint64_t size, std::string_view what,
                                Context& context);
/// The same, and consumes them. Pages of a mapped file that are read once consumed stay in memory,
/// so this is not for the bulk of a file.
std::optional<Bytes> take_block(Source& input, uint64_t size, std::string_view what,
                                Context& context);

/// What is wrong with the content of a block that declares its size, after "the block "; or
/// nothing. Either way, what could be unpacked is left in `content`.
std::string unpack_block(Source& content, uint64_t size, const Limits& limits);

/// The CRC-32 of zlib, zip and MCAP, going on from `crc`.
uint32_t crc32_of(Bytes bytes, uint32_t crc = 0);

/// The next bytes of another source, with their CRC-32.
class Excerpt : public Source {
 public:
  Excerpt(Source& all, uint64_t size, uint32_t crc = 0) : all_(all), left_(size), crc_(crc) {}

  /// How many bytes have not been fetched. At the end, how many the other source lacks.
  uint64_t left() const { return left_; }
  /// Of the bytes that have been fetched.
  uint32_t crc() const { return crc_; }

 private:
  bool produce() override;

  Source& all_;
  uint64_t left_;
  uint32_t crc_;
};

/// Reads fields in turn, little-endian unless it says so. Past the end they are empty or 0, and
/// is_short() is set.
class FixedFields {
 public:
  explicit FixedFields(Bytes bytes) : rest_(bytes) {}

  Bytes bytes(uint64_t size) {
    is_short_ |= size > rest_.size();
    const Bytes taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return is_short_ ? Bytes() : taken;
  }
  template <class T>
  T number() {
    const Bytes taken = bytes(sizeof(T));
    return is_short_ ? T{0} : wire::load_fixed<T>(taken.data());
  }

  uint64_t varint() {
    const char* at = rest_.data();
    uint64_t value = 0;
    const bool is_whole =
        wire::read_varint(at, rest_.data() + rest_.size(), value) == wire::Status::Ok;
    bytes(is_whole ? static_cast<size_t>(at - rest_.data()) : rest_.size() + 1);
    return is_short_ ? 0 : value;
  }
  uint64_t big_endian(size_t size) {
    const Bytes taken = bytes(size);
    return load_big_endian(taken, 0, taken.size());
  }

  Bytes rest() const { return rest_; }
  bool is_short() const { return is_short_; }

 private:
  Bytes rest_;
  bool is_short_ = false;
};

}  // namespace pbdump
