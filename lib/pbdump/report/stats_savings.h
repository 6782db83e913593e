#pragma once

#include <array>
#include <string_view>

#include "pbdump/shape/reading.h"

namespace pbdump {

/// A change to one field that may make messages smaller.
enum class Saving : uint8_t {
  Zigzag,
  Fixed32,
  Fixed64,
  Varint,
  Float,
  Packing,
  Unpadding,
  LowNumber
};
constexpr size_t kSavingCount = 8;

inline constexpr std::array kTypeChanges{Saving::Zigzag, Saving::Fixed32, Saving::Fixed64,
                                         Saving::Varint, Saving::Float};

/// Signed, as savings are.
constexpr int64_t size_as_varint(uint64_t value) {
  return static_cast<int64_t>(wire::varint_size(value));
}

/// The bytes that each change would take off. Negative where it would add some.
struct Savings {
  std::array<int64_t, kSavingCount> bytes{};

  int64_t& operator[](Saving kind) { return bytes[static_cast<size_t>(kind)]; }
  int64_t operator[](Saving kind) const { return bytes[static_cast<size_t>(kind)]; }

  void add(const Savings& other);
  /// For savings inside a payload of this size: adds what its length would save too.
  void add_length(uint64_t size);
};

/// What the numbers of one field have been, and so which other types would hold them.
class NumberRange {
 public:
  /// Also adds what each other type would save on this value.
  void add(Type type, uint64_t bits, Savings& savings);

  /// For one of kTypeChanges.
  bool allows(Saving change) const;
  /// Whether the new type must be a signed one.
  bool is_signed() const { return signed_; }
  /// Whether there were values, all of them varints in this range.
  bool within(uint64_t low, uint64_t high) const {
    return least_ <= most_ && least_ >= low && most_ <= high;
  }

 private:
  unsigned add_varint(Type type, uint64_t bits, Savings& savings);

  unsigned allowed_ = ~0U;  ///< A bit for each Saving.
  bool signed_ = false;
  bool over_int32_ = false;
  uint64_t least_ = UINT64_MAX, most_ = 0;
};

/// The key in JSON.
std::string_view name_of(Saving kind);
/// "the values are repeated; packing"
std::string advice_for(Saving kind, const NumberRange& numbers);

}  // namespace pbdump
