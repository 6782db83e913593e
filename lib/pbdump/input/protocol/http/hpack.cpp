#include "pbdump/input/protocol/http/hpack.h"

#include <nghttp2/nghttp2.h>

#include <new>

#include "pbdump/wire/writer.h"

namespace pbdump::capture {
namespace {

constexpr size_t kEntryOverhead = 32;
constexpr size_t kDefaultTableSize = 4096;
constexpr size_t kLargeTableSize = 65536;
constexpr size_t kLargestTableSize = size_t{1} << 20;
constexpr size_t kLongestString = 65536;

/// RFC 7541, section 5.1. Takes an integer that starts in the low bits of the first byte.
uint64_t take_integer(Bytes& bytes, int prefix_bits) {
  constexpr int kMostBits = 35;
  const auto take_byte = [&]() -> uint64_t {
    if (bytes.empty()) return 0;
    const auto byte = static_cast<uint8_t>(bytes[0]);
    bytes.remove_prefix(1);
    return byte;
  };
  const uint64_t full = (uint64_t{1} << prefix_bits) - 1;
  uint64_t value = take_byte() & full;
  bool has_more = value == full;
  for (int shift = 0; has_more && shift < kMostBits; shift += 7) {
    const uint64_t byte = take_byte();
    value += (byte & 0x7f) << shift;
    has_more = byte >= 0x80;
  }
  return value;
}

/// Section 6. Takes the start of a field, and returns how many strings follow it.
int take_field_start(Bytes& bytes) {
  constexpr int kIndexed = 0x80, kAddsEntry = 0x40, kSizeUpdate = 0x20;
  const int first = static_cast<uint8_t>(bytes[0]);
  if (first >= kIndexed || (first & (kAddsEntry | kSizeUpdate)) == kSizeUpdate) {
    take_integer(bytes, first >= kIndexed ? 7 : 5);
    return 0;
  }
  const uint64_t name_index = take_integer(bytes, first >= kAddsEntry ? 6 : 4);
  return name_index == 0 ? 2 : 1;
}

}  // namespace

bool drop_long_strings(Bytes block, std::string& shortened) {
  if (block.size() <= kLongestString) return false;
  size_t copied = 0;
  for (Bytes rest = block; !rest.empty();) {
    for (int strings = take_field_start(rest); strings > 0; --strings) {
      const size_t start = block.size() - rest.size();
      const uint64_t size = take_integer(rest, 7);
      if (size > rest.size()) return false;
      rest.remove_prefix(size);
      if (size <= kLongestString) continue;
      shortened.append(block.substr(copied, start - copied)).append(1, '\0');
      copied = block.size() - rest.size();
    }
  }
  shortened.append(block.substr(copied));
  return copied > 0;
}

void HeaderDecoder::Delete::operator()(nghttp2_hd_inflater* inflater) const {
  nghttp2_hd_inflate_del(inflater);
}

void HeaderDecoder::lose_table() {
  inflater_.reset();
  table_lost_ = true;
}

void HeaderDecoder::reset(size_t placeholders) {
  nghttp2_hd_inflater* inflater = nullptr;
  if (nghttp2_hd_inflate_new(&inflater) != 0) throw std::bad_alloc();
  inflater_.reset(inflater);
  // The SETTINGS that allow a larger table may not be in the capture.
  nghttp2_hd_inflate_change_table_size(inflater, kLargestTableSize);
  if (placeholders == 0) return;
  // Indexes count from the newest entry, so a table that is too large does no harm. A size update
  // is five bits of ones and then a varint; a new entry with an empty name and value is 40 00 00.
  wire::Writer seed;
  seed.put_bytes("\x3f").put_varint(kLargeTableSize - 31);
  for (size_t i = 0; i < placeholders; ++i) seed.put_bytes({"\x40\0\0", 3});
  inflate(seed.take(), [](std::string_view, std::string_view) {});
}

bool HeaderDecoder::inflate(Bytes block, const Visit& visit) {
  const auto text = [](const uint8_t* data, size_t size) {
    return std::string_view(reinterpret_cast<const char*>(data), size);
  };
  for (int flags = 0; (flags & NGHTTP2_HD_INFLATE_FINAL) == 0;) {
    nghttp2_nv header{};
    flags = 0;
    const ssize_t used =
        nghttp2_hd_inflate_hd2(inflater_.get(), &header, &flags,
                               reinterpret_cast<const uint8_t*>(block.data()), block.size(), 1);
    if (used < 0 || (used == 0 && flags == 0)) return false;
    block.remove_prefix(static_cast<size_t>(used));
    if ((flags & NGHTTP2_HD_INFLATE_EMIT) != 0)
      visit(text(header.name, header.namelen), text(header.value, header.valuelen));
  }
  nghttp2_hd_inflate_end_headers(inflater_.get());
  return true;
}

bool HeaderDecoder::decode(Bytes block, const Visit& visit) {
  if (!inflater_) reset(table_lost_ ? kDefaultTableSize / kEntryOverhead : 0);
  if (inflate(block, visit)) return true;
  reset(kLargeTableSize / kEntryOverhead);
  if (inflate(block, visit)) return true;
  lose_table();
  return false;
}

size_t HeaderDecoder::footprint() const {
  constexpr size_t kFixed = 1500, kGrowth = 5;
  return inflater_ ? kFixed + kGrowth * nghttp2_hd_inflate_get_dynamic_table_size(inflater_.get())
                   : 0;
}

}  // namespace pbdump::capture
