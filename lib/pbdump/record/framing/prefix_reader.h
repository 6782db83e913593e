#pragma once

#include "pbdump/record/frame.h"
#include "pbdump/wire/varint.h"

namespace pbdump {

/// Steps through a prefix. After the first failure all else is passed over, and reads as zero.
class PrefixReader {
 public:
  explicit PrefixReader(Bytes bytes) : bytes_(bytes) {}

  bool ok() const { return status_ == wire::Status::Ok; }
  void require(bool condition) {
    if (ok() && !condition) status_ = wire::Status::Invalid;
  }

  Bytes bytes(size_t size) {
    if (ok() && size > bytes_.size() - at_) status_ = wire::Status::NeedMore;
    if (!ok()) return {};
    at_ += size;
    return bytes_.substr(at_ - size, size);
  }
  uint64_t big_endian(size_t size) {
    const Bytes number = bytes(size);
    return load_big_endian(number, 0, number.size());
  }
  char byte() { return static_cast<char>(big_endian(1)); }
  void expect(Bytes magic) {
    for (const char wanted : magic) require(byte() == wanted);
  }
  /// One that is padded does not fit, since it would not be written back as it was.
  uint32_t varint() {
    if (!ok()) return 0;
    const char* const begin = bytes_.data() + at_;
    const char* end = begin;
    uint64_t value = 0;
    status_ = wire::read_varint(end, bytes_.data() + bytes_.size(), value);
    require(value <= INT32_MAX && wire::varint_size(value) == static_cast<size_t>(end - begin));
    if (!ok()) return 0;
    at_ += wire::varint_size(value);
    return static_cast<uint32_t>(value);
  }

  /// Gives the frame all that was read as its prefix.
  wire::Status finish(Frame& frame) const {
    frame.prefix = bytes_.substr(0, at_);
    return status_;
  }

 private:
  Bytes bytes_;
  size_t at_ = 0;
  wire::Status status_ = wire::Status::Ok;
};

}  // namespace pbdump
