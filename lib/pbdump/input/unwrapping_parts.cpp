/// The half of Unwrapping that hands parts back to the registry.

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/input/part_receiver.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump {
namespace {

/// Searching a member of a nested container takes as long as unpacking this many bytes.
constexpr uint64_t kCostOfNestedPart = 4096;
/// Nested containers have been refused, and stay so for the rest of the input.
constexpr uint64_t kReported = UINT64_MAX / 2;

/// Without counts, so that all parts that were read alike read the same.
std::string name_layers(const Layers& layers) {
  std::vector<std::string> names;
  for (const Layer& layer : layers) {
    const bool is_spelling = layer.format->kind == FormatKind::Spelling;
    names.emplace_back(is_spelling ? std::string_view(layer.text) : layer.format->name);
  }
  return join(names, ", ");
}

}  // namespace

Unwrapping::Unwrapping(Source& input, const Part& part, Receiver& receiver,
                       const Unwrapping& parent)
    : Unwrapping(input, parent.options_, receiver, parent.budget_) {
  parent_ = &parent;
  options_.watcher = nullptr;
  kinds_ = part.kinds;
  declared_ = part.format;
  trial_ = parent.trial_;
  // A probe's format is not among its layers yet.
  const bool is_probing = parent.layers_.empty() || parent.layers_.back().format->read == nullptr;
  outer_layers_ =
      parent.outer_layers_ + parent.layers_.size() + (is_probing && part.format == nullptr ? 1 : 0);
  if (options_.spelling != nullptr) options_.spelling.reset();
  if (options_.format != nullptr) options_.format.reset();
}

uint64_t Unwrapping::bytes_unpacked() const {
  uint64_t size = 0;
  for (const auto& source : sources_) size += source->position() + source->peek(0).size();
  return size;
}

Trial Unwrapping::weigh(Bytes bytes, const Part& part) {
  if (trial_ == nullptr) budget_.earn(bytes.size());
  Source source(bytes);
  TrialReceiver receiver;
  Unwrapping trial(source, part, receiver, *this);
  trial.trial_ = &receiver;
  if (budget_.is_spent() || trial.outer_layers_ > kMostLayers) {
    if (part.format != nullptr) return {};
    trial.kinds_ = {};
  }
  Layers layers = trial.run();
  budget_.spend(trial.bytes_unpacked() + std::min(bytes.size(), kTrialSize));
  return receiver.result(std::move(layers));
}

/// The outermost container may be of any size. Those inside one of its parts share --max-size, or
/// archives of archives would multiply without end.
bool Unwrapping::admits_nested_part() {
  if (budget_.nested_bytes <= limits().max_size) return true;
  if (budget_.nested_bytes < kReported) {
    ledger_.report(Severity::Error,
                   "the containers within containers hold " + limits().over_max_size());
  }
  budget_.nested_bytes = kReported;
  return false;
}

bool Unwrapping::is_nested() const {
  return parent_ != nullptr && parent_->is_inside(FormatKind::Container);
}

bool Unwrapping::admit_unpacked(uint64_t size) {
  if (trial_ != nullptr) {
    budget_.spend(size);
    return !budget_.is_spent();
  }
  if (!is_nested()) return true;
  budget_.nested_bytes += size + kCostOfNestedPart;
  return admits_nested_part();
}

size_t Unwrapping::read(Source& bytes, const Part& part) {
  const bool is_counted = trial_ == nullptr && is_nested();
  if (is_counted ? !admits_nested_part() : trial_ != nullptr && budget_.is_spent()) return 0;
  if (!is_counted && trial_ == nullptr && budget_.nested_bytes < kReported)
    budget_.nested_bytes = 0;

  PartReceiver receiver(ledger_, part.origin);
  Unwrapping inner(bytes, part, receiver, *this);
  const std::string name = name_layers(inner.run());
  if (is_counted)
    budget_.nested_bytes += inner.bytes_unpacked() + bytes.position() + bytes.peek(0).size();
  if (trial_ != nullptr) budget_.spend(inner.bytes_unpacked());

  add_name(layers_of_parts_, name);
  return receiver.messages();
}

}  // namespace pbdump
