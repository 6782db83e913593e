#pragma once

#include <optional>

#include "pbdump/input/network/context.h"

namespace pbdump::capture {

/// 0 or 1: which end of a conversation sent something.
using Side = size_t;

/// Two parties that exchange messages, whether packets or a saved text tell of it.
class Conversation {
 public:
  explicit Conversation(Context& shared) : context(shared) {}
  Conversation(const Conversation&) = delete;
  Conversation& operator=(const Conversation&) = delete;
  virtual ~Conversation() = default;

  /// When what is being read was sent, if the input says.
  virtual std::optional<int64_t> time() const = 0;
  virtual Sighting sighting(Side side) = 0;
  /// Where a saved text tells of it.
  virtual std::string_view place() const { return {}; }

  void emit(const Record& record) {
    has_protobuf = true;

    context.receiver.message(record);
  }
  void emit(const Sighting& seen, Event event);
  /// Reports a message that was begun and cannot be shown.
  void lose(const Sighting& seen, const std::string& why);

  Context& context;
  /// Known only from what an application protocol says.
  std::optional<Side> client;
  bool has_protobuf = false;
  bool has_calls = false;
  /// A protocol has announced its end, so a reset after that leaves nobody waiting.
  bool has_said_goodbye = false;
  /// It is being ended by a fault, so calls that are still open have failed.
  bool is_broken = false;
  /// Its failure has been reported, alone or as that of its calls.
  bool has_failed = false;
};

}  // namespace pbdump::capture
