#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "pbdump/report/stats_table.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

/// Where the bytes of some messages go, by field path.
class Stats {
 public:
  Stats() = default;
  /// Nodes point to each other.
  Stats(const Stats&) = delete;
  Stats& operator=(const Stats&) = delete;

  /// `kind` names the message where the input has several kinds, as a capture does.
  Findings add(const Subject& subject, std::string_view kind);
  /// Bytes of the input that are in no message.
  void add_framing(uint64_t size) { framing_ += size; }

  StatsTable table() const;

 private:
  class Counter;
  class Tabulator;

  static constexpr size_t kNone = SIZE_MAX;
  /// Field numbers below this have a tag of one byte.
  static constexpr uint32_t kLowNumbers = 16;

  /// The occurrences of a field that had one reading.
  struct Share {
    Reading reading;
    std::string type;
    uint64_t count = 0;
    uint64_t value_bytes = 0;  ///< 0 for messages and groups.
  };

  struct Node {
    uint32_t number = 0;  ///< 0 for a root, and for all the paths past the limit.
    std::string name;
    uint64_t count = 0;
    uint64_t bytes = 0;  ///< With tags, lengths and nested fields.
    uint64_t tag_bytes = 0;
    uint64_t invalid_bytes = 0;
    bool opaque = false;  ///< What is inside it was not counted.
    std::vector<Share> shares;
    /// A number has several where the types in an Any give it different names.
    std::multimap<uint32_t, Node*> children;

    Savings savings;
    NumberRange numbers;
    bool is_standard = false;  ///< It belongs to a type that is not the user's to change.
    bool may_renumber = true;
    bool may_pack = true;
    uint32_t low_numbers_declared = 0;  ///< A bit for each, in the message that it holds.

    /// The values that were seen unpacked in the latest message that had this field.
    uint64_t run_owner = 0, run_size = 0, run_count = 0;
    size_t pending = kNone;  ///< Its innermost entry in the Counter's savings.
  };

  std::deque<Node> nodes_;
  std::map<std::string, Node*, std::less<>> roots_;
  uint64_t framing_ = 0;
  uint64_t serial_ = 0;
};

}  // namespace pbdump
