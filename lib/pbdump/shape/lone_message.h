#pragma once

#include "pbdump/shape/cursor.h"
#include "pbdump/shape/learner.h"

namespace pbdump {

/// A message whose types are guessed from itself alone.
class LoneMessage {
 public:
  explicit LoneMessage(Bytes bytes, size_t max_depth = wire::kDefaultMaxDepth) {
    MessageShape& root = shapes_.add_message();
    Learner(shapes_).learn(root, bytes);
    subject_ = {bytes, &root, &shapes_, max_depth};
  }
  LoneMessage(const LoneMessage&) = delete;
  LoneMessage& operator=(const LoneMessage&) = delete;

  const Subject& subject() const { return subject_; }

 private:
  Shapes shapes_;
  Subject subject_;
};

}  // namespace pbdump
