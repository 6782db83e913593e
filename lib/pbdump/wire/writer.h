#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/tag.h"

namespace pbdump::wire {

/// Builds a message. Field numbers must run from 1 to kMaxFieldNumber.
class Writer {
 public:
  /// Where a payload started. Marks must be ended in the reverse order of their making.
  struct Mark {
    size_t position = 0;
    size_t size_before = 0;
  };

  /// An open submessage. All that is added to the writer while it lives is inside it.
  class [[nodiscard]] Submessage {
   public:
    Submessage(const Submessage&) = delete;
    Submessage& operator=(const Submessage&) = delete;
    ~Submessage();

   private:
    friend class Writer;
    Submessage(Writer& writer, uint32_t number);

    Writer& writer_;
    Mark mark_;
    uint32_t number_;
    size_t depth_;
  };

  /// Starts a submessage that closes itself at the end of its scope.
  Submessage add_message(uint32_t number) { return {*this, number}; }

  Writer& add_uint(uint32_t number, uint64_t value);
  /// For int32, int64 and enums: a negative value takes ten bytes.
  Writer& add_int(uint32_t number, int64_t value);
  Writer& add_sint(uint32_t number, int64_t value);
  Writer& add_fixed32(uint32_t number, uint32_t value);
  Writer& add_fixed64(uint32_t number, uint64_t value);
  Writer& add_float(uint32_t number, float value);
  Writer& add_double(uint32_t number, double value);
  /// For strings, bytes and messages that are already encoded.
  Writer& add_bytes(uint32_t number, Bytes payload);
  Writer& add_packed(uint32_t number, std::span<const uint64_t> varints);

  /// Starts a payload whose tag and length are given once it is complete.
  Mark begin() const { return {buffer_.size(), size()}; }
  /// Makes all since `mark` a length-delimited field. Sizes other than 0 pad the varints.
  Writer& end_len(Mark mark, uint32_t number, size_t tag_size = 0, size_t length_size = 0);
  /// Makes all since `mark` a group.
  Writer& end_group(Mark mark, uint32_t number, size_t tag_size = 0, size_t end_size = 0);

  /// Bare pieces, for packed elements and padded varints.
  Writer& put_varint(uint64_t value, size_t padded_size = 0);
  Writer& put_fixed32(uint32_t value);
  Writer& put_fixed64(uint64_t value);
  Writer& put_bytes(Bytes bytes);

  size_t size() const { return buffer_.size() + deferred_bytes_.size(); }

  /// Returns the message and leaves the writer empty. No Submessage may be open.
  std::string take();

 private:
  /// A header for a large payload. Putting these in last moves each byte once, not once a level.
  struct Deferred {
    size_t position;
    size_t offset;
    size_t size;
  };

  void insert(Mark mark, Bytes header);

  std::string buffer_;
  std::vector<Deferred> deferred_;
  std::string deferred_bytes_;
  size_t open_submessages_ = 0;
};

}  // namespace pbdump::wire
