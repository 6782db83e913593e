#pragma once

#include <vector>

#include "pbdump/shape/meaning.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// What the distinct payloads of one field path say about their meaning.
class ContentEvidence {
 public:
  enum class Look : uint8_t { Text, Message, Other };

  void add(Bytes payload, Look look);
  Meaning meaning() const;

  /// The meaning is sure enough to rule out numbers and weak messages.
  bool says_bytes() const;
  /// One is the type URL of an Any, and names a well-known type.
  bool names_well_known_type() const { return well_known_urls_ > 0; }

 private:
  void add_pair(Bytes payload);
  bool are_uuids() const;
  bool are_addresses() const;

  int count_ = 0;
  int uuids_ = 0, usual_uuids_ = 0;
  int address_sized_ = 0, weak_addresses_ = 0, strong_addresses_ = 0;
  int binary_formats_ = 0, json_texts_ = 0;
  int well_known_urls_ = 0;
  int fractions_ = 0;
  std::vector<uint64_t> pair_seconds_;
};

}  // namespace pbdump
