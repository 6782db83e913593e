#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Adds up the evidence that the payloads of a series, or the frames of a stream, are messages.
class Vote {
 public:
  /// A payload that parses, with the bits that it saves alone. Returns whether it is news: a value
  /// that is repeated is no more evidence than it was the first time.
  bool add_message(Bytes message, int bits);
  void add_other() { ++others_; }

  int bits() const { return bits_; }
  size_t messages() const { return messages_; }
  size_t distinct() const { return hashes_.size(); }
  size_t others() const { return others_; }
  /// Whether so many parse that the rest can be taken for strays.
  bool is_mostly_messages() const;
  size_t starts() const { return first_bytes_.count(); }
  /// Whether a message so far has started with this byte.
  bool knows_start(char byte) const { return first_bytes_[static_cast<uint8_t>(byte)]; }

 private:
  int bits_ = 0;
  size_t messages_ = 0;
  size_t others_ = 0;
  std::vector<size_t> hashes_;
  std::bitset<256> first_bytes_;
};

/// The bits that chance is expected to have reached, after this many failed tries in one series
/// and in the whole input.
int luck_after(uint64_t tries_in_series, uint64_t tries_in_all);

}  // namespace pbdump
