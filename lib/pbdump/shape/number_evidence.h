#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "pbdump/shape/reading.h"

/// What the numbers of one field path say about their type. docs/guessing.md explains the rules.
namespace pbdump {

/// A bounded set of values. Repeats of a value say nothing new.
class DistinctValues {
 public:
  static constexpr size_t kCapacity = 48;
  static constexpr size_t kMaxLooks = 512;

  /// Whether the value was new, and there was room.
  bool add(uint64_t value);
  bool full() const { return values_.size() == kCapacity || looks_ >= kMaxLooks; }
  const std::vector<uint64_t>& values() const { return values_; }

 private:
  std::vector<uint64_t> values_;
  size_t looks_ = 0;
};

enum class Belief : uint8_t { No, Maybe, Yes };

class VarintEvidence {
 public:
  bool add(uint64_t value) { return distinct_.add(value); }
  bool full() const { return distinct_.full(); }
  const std::vector<uint64_t>& values() const { return distinct_.values(); }
  Belief zigzag() const;
  Type type() const;

 private:
  DistinctValues distinct_;
};

/// Packed varints, where zigzag mostly comes as a base value and then signed steps from it.
class RunEvidence {
 public:
  void add(Bytes run);
  Belief zigzag() const;
  Type type() const;

  /// How many bits a simple model of integers saves over storing the bytes. Negative for noise.
  int gain() const { return std::max(gain_, short_gain_ - 4); }

 private:
  void weigh_sizes(std::span<const uint64_t> values, Bytes run, size_t consumed);
  void weigh_steps(std::span<const uint64_t> values);

  VarintEvidence elements_, firsts_;
  int gain_ = 0;
  int short_gain_ = 0;  ///< Of a model that knows only that most values take one byte.
  int stepping_ = 0, not_stepping_ = 0;
  int steps_up_ = 0, steps_down_ = 0;
  int steps_undone_ = 0, steps_repeated_ = 0;
  int signs_kept_ = 0, signs_turned_ = 0;
};

/// Four or eight bytes: floating point, or an integer.
class FixedEvidence {
 public:
  static constexpr int kMaxCount = 256;

  void add(wire::WireType type, uint64_t bits);
  bool full() const { return count_ >= kMaxCount; }
  Type type(wire::WireType type) const;

  int count() const { return count_; }
  bool all_zero() const { return zeros_ == count_; }
  int nonzero() const { return count_ - zeros_; }
  /// All but a few are floating point of a plausible size.
  bool real() const { return (reals_ - zeros_) * 8 >= nonzero() * 7; }
  /// Every one is of an everyday size, from a ten-thousandth to ten million.
  bool everyday() const { return everyday_ == nonzero(); }
  bool mostly_everyday() const { return 2 * everyday_ > nonzero(); }
  /// Every one is a short decimal, as when a person chose it.
  bool round() const { return round_ == nonzero(); }
  /// Every one is an integer that leaves its top bytes unused.
  bool narrow() const { return narrow_ == count_; }

 private:
  int count_ = 0, zeros_ = 0, reals_ = 0, everyday_ = 0, round_ = 0, narrow_ = 0, negative_ = 0;
};

/// Whether the bits are a NaN that a program made, rather than a negative integer or a limit.
bool is_likely_nan(wire::WireType type, uint64_t bits);

/// The reading of one number that no path's evidence covers.
Type guess_number(wire::WireType type, uint64_t bits);

}  // namespace pbdump
