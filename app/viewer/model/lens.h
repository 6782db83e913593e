#pragma once

#include <deque>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pbdump/shape/path.h"
#include "viewer/model/catalog.h"
#include "viewer/model/row.h"

namespace pbdump::viewer {

/// The shape through which the messages of one kind are seen. It learns only from those that it is
/// shown, and only from the start of a large one.
class Lens {
 public:
  /// The start of a message that is learnt from, and all that its neighbours may add.
  static constexpr size_t kSampleSize = size_t{1} << 20;

  /// `opener` is null if wrapped fields stay shut.
  Lens(const Kind& kind, std::span<const Override> overrides, size_t max_depth, Opener* opener);

  /// It learns from an entry once.
  void learn(size_t entry, Bytes message);
  Subject subject(Bytes message) const { return {message, root_, &guesser_->shapes, max_depth_}; }
  /// Needs an override of that path.
  void declare_name(const Numbers& numbers, const std::string& name);

 private:
  std::shared_ptr<Guesser> guesser_;
  MessageShape* root_;
  size_t max_depth_;
  std::vector<bool> learnt_;
  std::deque<Declaration> named_;
};

}  // namespace pbdump::viewer
