#pragma once

#include <span>
#include <string>
#include <vector>

#include "pbdump/schema/canonical/dictionary.h"
#include "pbdump/schema/canonical/occurrence.h"
#include "pbdump/wire/varint.h"

namespace pbdump::canonical {

/// Takes a message's values in any order, and makes the bytes that a serializer would: fields by
/// number, packed as declared, and without the zeros of fields that have no presence.
class Builder {
 public:
  explicit Builder(const Members& type);

  /// What follows, until close(), is a value of `member` and has the type `inner`.
  void open(const Member& member, const Members& inner);
  void close();
  size_t depth() const { return outer_.size(); }

  /// Each is false if the open message has had the member, or one of its oneof, before.
  bool claim(const Member& member) { return claim_bit(member.position); }
  bool claim_oneof(const Member& member);

  [[gnu::always_inline]] void add_number(const Member& member, uint64_t bits) {
    const Declaration& field = *member.declared;
    const wire::WireType type = wire_type_of(field.type);
    if (field.packed) {
      if (level_.order != member.number) begin_packed(member.number);
      return commit(put_bits(room(kHeaderRoom), type, bits));
    }
    if (bits == 0 && !field.repeated && !field.has_presence) return;
    commit(put_bits(begin_field(member.number, type, kHeaderRoom), type, bits));
  }
  void add_bytes(const Member& member, Bytes bytes);
  /// A value that a closed enum lacks goes last, with the unknown fields.
  void add_unknown_number(const Member& member, uint64_t bits);

  /// Where the next value of `member` will start. It must not be packed.
  size_t start_of_next(const Member& member);
  /// Takes back all from `start`, which is in the field that was added last.
  void drop_from(size_t start) { size_ = start; }
  struct Span {
    size_t begin = 0;
    size_t end = 0;
  };
  /// Puts the spans that make up all from `start` in the order given.
  void reorder(size_t start, std::span<const Span> spans);
  size_t size() const { return size_; }

  /// Ends the outermost message.
  std::string take();
  /// The paths of the first few required fields that were not given.
  const std::vector<std::string>& missing() const { return missing_; }

 private:
  /// For a tag and a varint.
  static constexpr size_t kHeaderRoom = 2 * wire::kMaxVarintSize;

  /// Neighbouring values of one field.
  struct Segment {
    size_t begin = 0;
    uint32_t order = 0;
    bool is_packed = false;
  };
  struct Level {
    const Members* members = nullptr;
    const Member* member = nullptr;  ///< Of the message around it.
    size_t tag = 0;
    size_t begin = 0;
    size_t first_segment = 0;
    size_t first_word = 0;
    size_t packed_begin = 0;  ///< Of the run that still lacks its length, or 0.
    uint32_t order = 0;
    bool is_sorted = true;
  };

  [[gnu::always_inline]] static char* put_bits(char* at, wire::WireType type, uint64_t bits) {
    if (type == wire::WireType::Varint) return wire::write_varint(at, bits);
    if (type == wire::WireType::I64) return wire::store_fixed(at, bits);
    return wire::store_fixed(at, static_cast<uint32_t>(bits));
  }
  [[gnu::always_inline]] char* room(size_t size) {
    if (buffer_.size() - size_ < size) grow(size);
    return buffer_.data() + size_;
  }
  void commit(const char* end) { size_ = static_cast<size_t>(end - buffer_.data()); }
  /// Writes the tag, and leaves room for `size` bytes with it.
  [[gnu::always_inline]] char* begin_field(uint32_t number, wire::WireType type, size_t size) {
    if (level_.order != number) begin_segment(number);
    return wire::write_varint(room(size), wire::make_tag(number, type));
  }

  void grow(size_t size);
  void put_varint(uint64_t value);
  void begin_level(const Members& members, const Member* member, size_t tag);
  void end_level();
  void begin_segment(uint32_t order);
  void begin_packed(uint32_t number);
  void end_packed();
  /// Fills in the one byte that was left before `begin`, and makes more room if that is too little.
  void put_length(size_t begin);
  void sort_segments();
  bool has(uint32_t number) const;
  void complete_entry();
  void note_missing(const Member& member);
  bool claim_bit(size_t bit);

  std::string buffer_;
  size_t size_ = 0;
  Level level_;
  std::vector<Level> outer_;
  std::vector<Segment> segments_;
  std::vector<uint64_t> claimed_;
  std::vector<std::string> missing_;
};

}  // namespace pbdump::canonical
