#include "viewer/model/lens.h"

#include <algorithm>

namespace pbdump::viewer {
namespace {

/// A row holds the rows around it, and they are freed by recursion.
constexpr size_t kMostLevels = 1000;

}  // namespace

Lens::Lens(const Kind& kind, std::span<const Override> overrides, size_t max_depth, Opener* opener)
    : guesser_(kind.declared ? kind.declared : std::make_shared<Guesser>()),
      root_(&guesser_->shapes.add_root(kind.type, overrides)),
      max_depth_(std::min(max_depth, kMostLevels)) {
  guesser_->shapes.opener = opener;
}

void Lens::learn(size_t entry, Bytes message) {
  if (entry >= learnt_.size()) learnt_.resize(entry + 1);
  if (learnt_[entry]) return;
  learnt_[entry] = true;
  guesser_->learner.learn(*root_, message.substr(0, kSampleSize));
}

void Lens::declare_name(const Numbers& numbers, const std::string& name) {
  FieldShape* field = nullptr;
  for (const uint32_t number : numbers)
    field = (field == nullptr ? root_ : field->message)->find(number);
  if (field == nullptr) return;
  Declaration& named = named_.emplace_back(*field->declared);
  named.name = name;
  field->declared = &named;
}

}  // namespace pbdump::viewer
