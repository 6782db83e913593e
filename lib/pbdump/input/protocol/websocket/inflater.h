#pragma once

#include <memory>
#include <string>

#include "pbdump/input/network/context.h"

struct z_stream_s;

namespace pbdump::capture::websocket {

/// One direction of permessage-deflate (RFC 7692). It always keeps the largest window from one
/// message to the next, which reads whatever the two ends agreed on.
class Inflater {
 public:
  enum class Outcome : uint8_t { Whole, NeedsEarlier, Damaged, TooLong };

  explicit Inflater(size_t& state_bytes);
  ~Inflater();

  /// After a failure, earlier messages are forgotten.
  Outcome inflate(Bytes message, size_t max_size, std::string& content);
  /// A later message that refers to them then fails, and so is never read wrongly.
  void forget_earlier();

 private:
  Outcome pump(Bytes input, size_t max_size, std::string& content);
  void begin_next_stream();

  std::unique_ptr<z_stream_s> stream_;
  bool has_ended_ = false;  ///< The latest block was marked as the last.
  Weight weight_;
};

}  // namespace pbdump::capture::websocket
