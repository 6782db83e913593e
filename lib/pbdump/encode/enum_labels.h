#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "pbdump/base/json_reader.h"
#include "pbdump/shape/shape.h"

namespace pbdump {

/// Watches the "enum_name" keys of the full form. They never change the bytes, so someone who
/// edits one and not its "value" has to be told.
class EnumLabels {
 public:
  /// `type` is that of whole documents, if a schema gives one.
  explicit EnumLabels(const MessageShape* type) : type_(type) {}

  /// `label` and `value` stand at the two keys' values: scalars, or arrays of them.
  void check(std::span<const uint32_t> path, JsonReader label, JsonReader value);

  /// The first label that the schema contradicts, and how.
  const char* mismatch_at = nullptr;
  std::string mismatch;
  size_t mismatches = 0;
  /// Whether there was a label that no schema could confirm.
  bool has_unchecked = false;

 private:
  const Declaration* find(std::span<const uint32_t> path) const;
  void check_one(const Declaration& field, const JsonScalar& label, const JsonScalar& value);

  const MessageShape* type_;
};

}  // namespace pbdump
