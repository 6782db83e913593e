#pragma once

#include <array>
#include <span>
#include <vector>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/shape/shape.h"
#include "pbdump/wire/reader.h"

/// What the walker tells a view.
namespace pbdump {

/// A way in which a field disagrees with its declaration, or could not be opened.
enum class Problem : uint8_t {
  UnknownField,
  WrongWireType,
  UnknownEnum,
  InvalidUtf8,
  TooWide,
  BadPackedRun,
  SetTwice,
  OneofSetTwice,
  MissingRequired,
  TooDeep,
};

/// These are values of the JSON view, so their words stay.
constexpr std::array<std::string_view, 10> kProblemNames{"unknown field",
                                                         "wrong wire type",
                                                         "unknown enum value",
                                                         "invalid UTF-8",
                                                         "too wide for its type",
                                                         "not a packed run of its type",
                                                         "set twice",
                                                         "oneof set twice",
                                                         "missing required field",
                                                         "deeper than --max-depth"};

class Problems {
 public:
  void add(Problem problem) { bits_ |= 1U << static_cast<unsigned>(problem); }
  bool has(Problem problem) const { return (bits_ >> static_cast<unsigned>(problem) & 1) != 0; }
  bool any() const { return bits_ != 0; }

  template <class Visit>
  void for_each(Visit visit) const {
    for (unsigned rest = bits_; rest != 0; rest &= rest - 1)
      visit(static_cast<size_t>(std::countr_zero(rest)));
  }

 private:
  unsigned bits_ = 0;
};

/// A field, and a reading of it that encodes back to the same bytes.
struct Item : wire::Token {
  size_t offset = 0;
  size_t depth = 0;
  std::span<const uint32_t> parents;  ///< The numbers of the fields around it.
  const FieldShape* shape = nullptr;
  const Declaration* declared = nullptr;
  const MessageShape* inner = nullptr;  ///< Of a message or a group.
  Problems problems;
  Reading reading;
  bool as_declared = false;  ///< Otherwise the reading is a guess.
  bool plain = false;        ///< A string that needs no escapes.
  bool first = false;        ///< Of its message.
  bool cut_off = false;      ///< A message with fewer bytes than it declares.

  /// Makes it ready for another field.
  void forget_reading() {
    value = 0;
    inner = nullptr;
    problems = {};
    reading = {};
    as_declared = plain = first = cut_off = false;
  }

  bool is_first_of_path() const { return shape != nullptr && shape->first_offset == offset; }

  /// The size of a varint if it is longer than it need be, and otherwise 0.
  static size_t padded_size(const char* from, const char* to) {
    return is_padded_varint(from, to) ? static_cast<size_t>(to - from) : 0;
  }
  size_t padded_tag() const { return padded_size(begin, tag_end); }
  size_t padded_length() const { return padded_size(tag_end, data); }
  size_t padded_value() const {
    return type == wire::WireType::Varint ? padded_size(data, end) : 0;
  }
};

/// The end of a message or a group. The outermost message has one too.
struct Closing {
  size_t depth = 0;  ///< Of the fields that were in it.
  size_t offset = 0;
  const wire::Token* end_tag = nullptr;
  bool outermost = false;
  std::span<const Declaration* const> missing;
};

/// Bytes that are not a field, up to the end of their message.
struct Breakage {
  wire::Error error;
  Bytes rest;
  size_t offset = 0;
  size_t depth = 0;
  bool first = false;
};

/// All that was wrong in a walk.
struct Findings {
  struct Tally {
    size_t count = 0;
    size_t first_offset = SIZE_MAX;
  };

  wire::Error error;  ///< The first.
  std::array<Tally, kProblemNames.size()> problems;

  void add(const wire::Error& other) {
    if (other && (!error || other.offset < error.offset)) error = other;
  }
  void add(size_t problem, Tally tally) {
    problems[problem].count += tally.count;
    problems[problem].first_offset = std::min(problems[problem].first_offset, tally.first_offset);
  }
  void add(const Findings& other) {
    add(other.error);
    for (size_t i = 0; i < problems.size(); ++i) add(i, other.problems[i]);
  }
};

}  // namespace pbdump
