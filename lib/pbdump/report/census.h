#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "pbdump/shape/cursor.h"

namespace pbdump {

/// Every occurrence of every field path in some samples, boiled down to what a schema must allow.
class Census {
 public:
  static constexpr size_t kNone = SIZE_MAX;

  struct Field {
    std::array<uint64_t, kTypeNames.size()> readings{};  ///< How often each type was read.
    uint8_t bare = 0;      ///< A bit for each wire type other than length-delimited.
    uint8_t not_runs = 0;  ///< A bit for each wire type that some payload is no packed run of.
    bool has_payloads = false;
    bool not_text = false;
    bool not_message = false;
    bool repeated = false;
    bool negative = false;
    size_t message = kNone;
    uint64_t last_owner = 0;
    std::vector<std::string> examples;

    /// The one declaration that takes every occurrence, if there is one.
    std::optional<Reading> reading() const;
    void merge(const Field& other);
  };

  struct Message {
    std::map<uint32_t, Field> fields;
    bool overflowed = false;  ///< It has fields that there was no room to note.
  };

  size_t add_root();
  Findings add(size_t root, const Subject& subject);

  /// Makes one type of a message and those inside it that are the same kind of thing.
  void fold_recursion();
  /// Whether a .proto can declare all of the message's fields.
  bool is_declarable(size_t message) const;

  size_t resolve(size_t message) const;
  const Message& at(size_t message) const { return messages_[resolve(message)]; }

 private:
  class Counter;

  bool looks_recursive(size_t outer, size_t inner, uint32_t first_step) const;
  bool try_merge(size_t into, size_t from);

  std::deque<Message> messages_;
  std::vector<size_t> merged_into_;
  size_t field_count_ = 0;
  uint64_t serial_ = 0;
};

/// Field numbers that protoc keeps for itself.
constexpr bool is_reserved(uint32_t number) { return number >= 19000 && number <= 19999; }

}  // namespace pbdump
