#pragma once

#include <span>
#include <vector>

#include "pbdump/schema/canonical/occurrence.h"

/// One level of a message in canonical order. It points into the input and copies none of it.
namespace pbdump::canonical {

/// Neighbouring occurrences of one field. Of a singular scalar, only the last of them.
struct Run {
  static constexpr uint32_t kUnknown = UINT32_MAX;

  const FieldShape* field = nullptr;  ///< Null for unknown fields.
  const char* begin = nullptr;
  const char* end = nullptr;
  uint32_t order = kUnknown;
};

/// All occurrences of one field. It has no runs if it is absent.
struct Field {
  const FieldShape* shape = nullptr;
  std::span<const Run> runs;

  const Declaration& declared() const { return *shape->declared; }
};

struct Message {
  Message(const MessageShape& type, std::span<const Bytes> payloads, size_t own_depth,
          size_t levels_left)
      : shape(&type), pieces(payloads), depth(own_depth), levels(levels_left) {}

  const MessageShape* shape;
  std::span<const Bytes> pieces;  ///< The payloads that merge into it, in the order of the input.
  std::span<const Run> runs;      ///< Of the declared fields, by number.
  std::span<const Run> unknown;
  size_t depth;
  size_t levels;  ///< How many more may be opened.
  /// It had too many runs to list, so a run may have other fields and pieces inside it.
  bool is_crowded = false;
  bool has_fault = false;

  /// The type must declare it.
  Field field(uint32_t number) const;

  /// The value of a singular scalar: zero or empty if it is absent.
  [[gnu::always_inline]] Occurrence last_of(const Field& scalar) const {
    Occurrence last;
    if (!scalar.runs.empty())
      wire::read_token(scalar.runs.back().begin, scalar.runs.back().end, last);
    return last;
  }
};

/// Steps through the declared fields that a message has.
class Fields {
 public:
  explicit Fields(const Message& message) : rest_(message.runs) {}

  [[gnu::always_inline]] bool next(Field& field) {
    if (rest_.empty()) return false;
    size_t count = 1;
    while (count < rest_.size() && rest_[count].order == rest_[0].order) ++count;
    field = {rest_[0].field, rest_.first(count)};
    rest_ = rest_.subspan(count);
    return true;
  }

 private:
  std::span<const Run> rest_;
};

/// Steps through the occurrences in some runs of one field.
class Occurrences {
 public:
  Occurrences(const Message& message, std::span<const Run> runs) : message_(message), runs_(runs) {}

  [[gnu::always_inline]] bool next(Occurrence& given) {
    if (at_ == end_ && !next_range()) return false;
    if (!read_occurrence(at_, end_, *message_.shape, given)) return false;
    at_ = given.end;
    return true;
  }

 private:
  [[gnu::always_inline]] bool next_range() {
    if (runs_.empty()) return false;
    if (message_.is_crowded) [[unlikely]]
      return search();
    at_ = runs_.front().begin;
    end_ = runs_.front().end;
    runs_ = runs_.subspan(1);
    return true;
  }
  bool search();

  const Message& message_;
  std::span<const Run> runs_;
  const char* at_ = nullptr;
  const char* end_ = nullptr;
  size_t piece_ = 0;
};

/// The payloads of a singular submessage.
class Pieces {
 public:
  [[gnu::always_inline]] Pieces(const Message& message, const Field& field) {
    Occurrences occurrences(message, field.runs);
    for (Occurrence given; occurrences.next(given);) {
      if (given.value == 0) continue;
      if (!last_.empty()) all_.push_back(last_);
      last_ = given.content();
    }
    if (!all_.empty()) all_.push_back(last_);
    if (last_.empty() && !field.runs.empty()) last_ = {field.runs.back().end, size_t{0}};
  }

  std::span<const Bytes> all() const {
    if (!all_.empty()) return all_;
    return {&last_, last_.data() == nullptr ? 0U : 1U};
  }

 private:
  Bytes last_;
  std::vector<Bytes> all_;
};

}  // namespace pbdump::canonical
