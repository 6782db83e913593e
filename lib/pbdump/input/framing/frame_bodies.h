#pragma once

#include "pbdump/input/chain.h"

namespace pbdump {

/// Opens the records of one stream, each of which is a message, whole or not. They follow the chain
/// of the one before them, and only one that does not fit is judged.
class FrameBodies {
 public:
  explicit FrameBodies(Context& context) : context_(context) {}

  /// Gives it to the context's receiver. Returns false after an error of its own.
  bool deliver(const Record& record);

  bool was_broken() const { return broken_ > 0; }

 private:
  /// `followed` is made null if the record is shown as it lies.
  bool pass_on(const Record& record, const Chain*& followed);
  bool unwrap(const Record& record, const Chain& chain);

  Context& context_;
  Chain chain_;
  Content content_;
  size_t broken_ = 0;
};

}  // namespace pbdump
