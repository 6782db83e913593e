#pragma once

#include <memory>
#include <optional>
#include <string>

#include "pbdump/input/protocol/http/hpack.h"

struct nghttp3_qpack_decoder;

namespace pbdump::capture {

/// The header blocks of one direction of HTTP/3, whose table comes on a stream of its own.
class QpackDecoder {
 public:
  enum class Outcome : uint8_t { Decoded, Blocked, Invalid };

  /// The peer's setting, without which no reference to the table can be read.
  void set_capacity(uint64_t capacity);
  void add_to_table(Bytes instructions);
  Outcome decode(Bytes block, const HeaderDecoder::Visit& visit);

 private:
  void open(uint64_t capacity);

  std::shared_ptr<nghttp3_qpack_decoder> decoder_;
  bool has_capacity_ = false;
  std::string instructions_;  ///< That came before the capacity.
};

}  // namespace pbdump::capture
