#pragma once

#include <cstdint>
#include <optional>

#include "pbdump/input/messages.h"
#include "pbdump/input/series.h"
#include "pbdump/input/unwrapping.h"
#include "pbdump/shape/opener.h"

namespace pbdump {

/// Opens wrapped fields through the registry of formats. All its work, at any depth, is paid from
/// what the input's own size has earned, so that no field multiplies the cost of a run.
class FieldOpener : public Opener {
 public:
  FieldOpener(const Limits& limits, Report report);

  /// Call it for each message of the input.
  void earn(size_t message_size);

  bool has_sign(Bytes payload) const override;
  std::optional<Unwrapped> learn(Bytes payload, WrappedPath& path) override;
  std::optional<Unwrapped> open(Bytes payload, const WrappedPath* path) override;

 private:
  std::optional<Unwrapped> take_content(Bytes payload, const Chain& chain);
  bool has_budget();

  Report report_;
  Source none_;
  mutable LoneContext context_;
  Content content_;
  int64_t content_budget_;
  bool has_reported_ = false;
};

}  // namespace pbdump
