#pragma once

#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/error.h"
#include "pbdump/wire/tag.h"
#include "pbdump/wire/varint.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump::wire {

constexpr size_t kDefaultMaxDepth = 100;

/// A tag and what follows it. A group is two tokens, with its fields between them.
struct Token {
  const char* begin = nullptr;    ///< The tag.
  const char* tag_end = nullptr;  ///< The length if there is one, or else the payload.
  const char* data = nullptr;     ///< The payload.
  const char* end = nullptr;
  uint64_t value = 0;  ///< A varint, the bits of a fixed value, or a length.
  uint32_t number = 0;
  WireType type = WireType::Varint;

  Bytes payload() const { return {data, static_cast<size_t>(end - data)}; }
  Bytes bytes() const { return {begin, static_cast<size_t>(end - begin)}; }
};

/// Reads the token at `at`. After PayloadCut the token holds what there is of the payload, and the
/// declared length as its value; after other faults it is unspecified.
[[gnu::always_inline]] inline Fault read_token(const char* at, const char* end, Token& token) {
  const auto either = [](Status status, Fault cut, Fault overflow) {
    return status == Status::NeedMore ? cut : overflow;
  };
  token.begin = at;
  uint64_t tag = 0;
  Status status = read_varint(at, end, tag);
  if (status != Status::Ok) return either(status, Fault::TagCut, Fault::TagOverflow);
  if ((tag >> 3) - 1 >= kMaxFieldNumber) return Fault::FieldNumber;
  token.number = static_cast<uint32_t>(tag >> 3);
  token.type = static_cast<WireType>(tag & 7);
  token.tag_end = token.data = at;
  if (token.type == WireType::Len) {
    status = read_varint(at, end, token.value);
    if (status != Status::Ok) return either(status, Fault::LengthCut, Fault::LengthOverflow);
    token.data = at;
    if (token.value > static_cast<size_t>(end - at)) {
      token.end = end;
      return Fault::PayloadCut;
    }
    at += token.value;
  } else if (token.type == WireType::Varint) {
    status = read_varint(at, end, token.value);
    if (status != Status::Ok) return either(status, Fault::ValueCut, Fault::ValueOverflow);
  } else if (token.type == WireType::I64) {
    if (end - at < 8) return Fault::ValueCut;
    token.value = load_fixed<uint64_t>(at);
    at += 8;
  } else if (token.type == WireType::I32) {
    if (end - at < 4) return Fault::ValueCut;
    token.value = load_fixed<uint32_t>(at);
    at += 4;
  } else if (token.type > WireType::I32) {
    return Fault::WireType;
  }
  token.end = at;
  return Fault::None;
}

/// Steps through the tokens of one message. It does not match group tags; scan() does.
class Reader {
 public:
  explicit Reader(Bytes message) : message_(message) { token_.end = message.data(); }

  /// Moves to the next token. False at the end or at a fault, and then rest() starts there.
  bool next() {
    const char* const at = token_.end;
    const char* const end = message_.data() + message_.size();
    if (at == end) return false;
    if (read_token(at, end, token_) == Fault::None) return true;
    token_.end = at;
    return false;
  }

  /// Moves to the next field with this number and wire type, passing over whole groups. The getters
  /// for that wire type are then safe, whatever the input.
  bool next(uint32_t number, WireType type);

  const Token& token() const { return token_; }
  uint32_t number() const { return token_.number; }
  WireType type() const { return token_.type; }

  /// The value as each type of a .proto file reads it. The wire type must be that type's.
  uint64_t get_uint64() const { return bits(WireType::Varint); }
  int64_t get_int64() const { return static_cast<int64_t>(get_uint64()); }
  int64_t get_sint64() const { return zigzag_decode64(get_uint64()); }
  uint32_t get_uint32() const { return static_cast<uint32_t>(get_uint64()); }
  /// Also for an enum.
  int32_t get_int32() const { return static_cast<int32_t>(get_uint64()); }
  int32_t get_sint32() const { return static_cast<int32_t>(zigzag_decode64(get_uint32())); }
  bool get_bool() const { return get_uint64() != 0; }
  uint32_t get_fixed32() const { return static_cast<uint32_t>(bits(WireType::I32)); }
  int32_t get_sfixed32() const { return static_cast<int32_t>(get_fixed32()); }
  float get_float() const { return std::bit_cast<float>(get_fixed32()); }
  uint64_t get_fixed64() const { return bits(WireType::I64); }
  int64_t get_sfixed64() const { return static_cast<int64_t>(get_fixed64()); }
  double get_double() const { return std::bit_cast<double>(get_fixed64()); }
  /// Also for a string, whose UTF-8 is not checked, and for a packed run.
  Bytes get_bytes() const {
    assert(token_.type == WireType::Len);
    return token_.payload();
  }
  Reader get_message() const { return Reader(get_bytes()); }

  /// The bytes not yet read. To resume across chunks, put them before the next chunk.
  Bytes rest() const { return message_.substr(static_cast<size_t>(token_.end - message_.data())); }

  /// What is wrong with the token at rest(), or with the group there that next() could not pass.
  Error error() const;

 private:
  uint64_t bits([[maybe_unused]] WireType type) const {
    assert(token_.type == type);
    return token_.value;
  }

  Bytes message_;
  Token token_;
  const char* broken_group_ = nullptr;
};

struct Scan {
  size_t whole = 0;  ///< How many leading bytes are whole fields.
  Error error;       ///< The first fault, which may lie inside a group that starts at `whole`.
};

/// Checks one level of a message, and the groups in it to a depth of `max_depth`.
Scan scan(Bytes message, size_t max_depth = kDefaultMaxDepth);

/// The end tag that closes a start tag, or an empty token at `end`. It does not compare numbers.
Token find_end_group(const Token& start, const char* end);

}  // namespace pbdump::wire
