#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "pbdump/shape/cursor.h"

namespace pbdump {

/// Every occurrence of every field path in some samples, boiled down to what a schema must allow.
class Census {
 public:
  static constexpr size_t kNone = SIZE_MAX;
  static constexpr size_t kMostExamples = 3;
  /// A field with more values than this is a number, whatever it was called.
  static constexpr size_t kMostEnumValues = 4096;

  struct Field {
    /// How often each type was read. An empty payload fits any, and counts for none.
    std::array<uint64_t, kTypeNames.size()> readings{};
    uint8_t bare = 0;      ///< A bit for each wire type other than length-delimited.
    uint8_t not_runs = 0;  ///< A bit for each wire type that some payload is no packed run of.
    bool has_payloads = false;
    bool not_text = false;
    bool not_message = false;
    bool repeated = false;
    size_t message = kNone;
    uint64_t last_owner = 0;
    std::vector<std::string> examples;

    std::optional<Declaration> declared;  ///< By --as, a schema or the user.
    bool defies_declaration = false;      ///< In some occurrence.
    bool sometimes_undeclared = false;
    bool is_any_value = false;   ///< Its type may differ each time, so it is bytes.
    bool on_given_path = false;  ///< A longer --as path goes through it.
    std::set<int32_t> enum_values;

    /// Whether the declaration takes every occurrence.
    bool keeps_declaration() const {
      return declared && !defies_declaration && !sometimes_undeclared;
    }
    /// Whether all that was seen is empty payloads.
    bool is_blank() const;
    /// The one reading that takes every occurrence, if there is one.
    std::optional<Reading> reading() const;
  };

  struct Message {
    std::map<uint32_t, Field> fields;
    bool overflowed = false;  ///< It has fields that there was no room to note.
  };

  size_t add_root();
  Findings add(size_t root, const Subject& subject);

  /// Each comes after the one around it.
  const std::deque<Message>& messages() const { return messages_; }

 private:
  class Counter;

  std::deque<Message> messages_;
  size_t field_count_ = 0;
  uint64_t serial_ = 0;
};

/// Adds it if it is new and there is room.
void add_example(std::vector<std::string>& examples, std::string example);

}  // namespace pbdump
