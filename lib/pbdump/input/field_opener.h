#pragma once

#include <cstdint>
#include <optional>

#include "pbdump/input/messages.h"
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
  std::optional<Unwrapped> open(Bytes payload) override;

  /// How a field's value is searched.
  static InputOptions input_options(const Limits& limits);

 private:
  bool unpacks_to_no_message(Bytes payload);
  void report_spent();

  Limits limits_;
  Report report_;
  int64_t content_budget_;
  int64_t failure_budget_;
  bool has_reported_ = false;
};

}  // namespace pbdump
