#include "pbdump/wire/writer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <utility>

#include "pbdump/wire/packed.h"
#include "pbdump/wire/varint.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump::wire {
namespace {

constexpr size_t kLargestMovedPayload = 1024;

using Scratch = std::array<char, 2 * kMaxVarintSize>;

char* write_capped(char* out, uint64_t value, size_t size) {
  return write_padded_varint(out, value, std::min(size, kMaxVarintSize));
}

}  // namespace

Writer::Submessage::Submessage(Writer& writer, uint32_t number)
    : writer_(writer), mark_(writer.begin()), number_(number), depth_(++writer.open_submessages_) {}

Writer::Submessage::~Submessage() {
  assert(writer_.open_submessages_ == depth_);
  writer_.open_submessages_ = depth_ - 1;
  writer_.end_len(mark_, number_);
}

Writer& Writer::add_uint(uint32_t number, uint64_t value) {
  return put_varint(make_tag(number, WireType::Varint)).put_varint(value);
}

Writer& Writer::add_int(uint32_t number, int64_t value) {
  return add_uint(number, static_cast<uint64_t>(value));
}

Writer& Writer::add_sint(uint32_t number, int64_t value) {
  return add_uint(number, zigzag_encode64(value));
}

Writer& Writer::add_fixed32(uint32_t number, uint32_t value) {
  return put_varint(make_tag(number, WireType::I32)).put_fixed32(value);
}

Writer& Writer::add_fixed64(uint32_t number, uint64_t value) {
  return put_varint(make_tag(number, WireType::I64)).put_fixed64(value);
}

Writer& Writer::add_float(uint32_t number, float value) {
  return add_fixed32(number, std::bit_cast<uint32_t>(value));
}

Writer& Writer::add_double(uint32_t number, double value) {
  return add_fixed64(number, std::bit_cast<uint64_t>(value));
}

Writer& Writer::add_bytes(uint32_t number, Bytes payload) {
  return put_varint(make_tag(number, WireType::Len)).put_varint(payload.size()).put_bytes(payload);
}

Writer& Writer::add_packed(uint32_t number, std::span<const uint64_t> varints) {
  const size_t length = packed_size(varints);
  put_varint(make_tag(number, WireType::Len)).put_varint(length);
  buffer_.resize(buffer_.size() + length);
  write_packed(buffer_.data() + buffer_.size() - length, varints);
  return *this;
}

Writer& Writer::end_len(Mark mark, uint32_t number, size_t tag_size, size_t length_size) {
  Scratch header;
  char* out = write_capped(header.data(), make_tag(number, WireType::Len), tag_size);
  out = write_capped(out, size() - mark.size_before, length_size);
  insert(mark, {header.data(), out});
  return *this;
}

Writer& Writer::end_group(Mark mark, uint32_t number, size_t tag_size, size_t end_size) {
  Scratch header;
  char* out = write_capped(header.data(), make_tag(number, WireType::StartGroup), tag_size);
  insert(mark, {header.data(), out});
  return put_varint(make_tag(number, WireType::EndGroup), end_size);
}

Writer& Writer::put_varint(uint64_t value, size_t padded_size) {
  if (value < 0x80 && padded_size <= 1) {
    buffer_.push_back(static_cast<char>(value));
    return *this;
  }
  Scratch bytes;
  return put_bytes({bytes.data(), write_capped(bytes.data(), value, padded_size)});
}

Writer& Writer::put_fixed32(uint32_t value) {
  Scratch bytes;
  return put_bytes({bytes.data(), store_fixed(bytes.data(), value)});
}

Writer& Writer::put_fixed64(uint64_t value) {
  Scratch bytes;
  return put_bytes({bytes.data(), store_fixed(bytes.data(), value)});
}

Writer& Writer::put_bytes(Bytes bytes) {
  buffer_.append(bytes);
  return *this;
}

void Writer::insert(Mark mark, Bytes header) {
  if (size() - mark.size_before <= kLargestMovedPayload) {
    buffer_.insert(mark.position, header);
  } else {
    deferred_.push_back({mark.position, deferred_bytes_.size(), header.size()});
    deferred_bytes_.append(header);
  }
}

std::string Writer::take() {
  assert(open_submessages_ == 0);
  // From the back. Of headers at one position the innermost was made first, and goes last.
  std::ranges::stable_sort(
      deferred_, [](const Deferred& a, const Deferred& b) { return a.position > b.position; });
  size_t unmoved = buffer_.size();
  buffer_.resize(size());
  char* const begin = buffer_.data();
  char* out = begin + buffer_.size();
  for (const Deferred& header : deferred_) {
    out = std::copy_backward(begin + header.position, begin + unmoved, out) - header.size;
    deferred_bytes_.copy(out, header.size, header.offset);
    unmoved = header.position;
  }
  deferred_.clear();
  deferred_bytes_.clear();
  return std::exchange(buffer_, {});
}

}  // namespace pbdump::wire
