#pragma once

#include <string>
#include <vector>

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
#include "pbdump/report/stats_savings.h"

/// What `stats` found, as plain data for its writers.
namespace pbdump {

struct StatsRow {
  enum class Kind : uint8_t {
    Messages,     ///< All the messages of one kind, where the input has several.
    Field,        ///< One field path.
    OtherFields,  ///< The paths that there was no room to tell apart.
    Values,       ///< The values of one type, in a field of mixed kinds.
    Tags,         ///< The tags and lengths of the field above.
    Invalid,      ///< Bytes of a message that are no field.
    Framing,
  };

  struct Tip {
    Saving saving;
    uint64_t bytes;  ///< With what the lengths around the field would save.
    std::string advice;
  };

  Kind kind = Kind::Field;
  uint64_t bytes = 0;
  uint64_t count = 0;                   ///< 0 where there is nothing to count.
  std::string path = {};                ///< "3.1"
  std::string name = {};                ///< Of the field or kind of message. May hold raw input.
  std::vector<std::string> types = {};  ///< The commonest first.
  std::vector<Tip> tips = {};
  /// None, or they add up to `bytes`. Fields come first, and the largest first of those. They nest
  /// little over 100 deep, so a writer may recurse.
  std::vector<StatsRow> rows = {};

  bool is_field() const { return kind == Kind::Field || kind == Kind::OtherFields; }
};

struct StatsTable {
  uint64_t bytes = 0;
  uint64_t messages = 0;
  std::vector<StatsRow> rows;  ///< They add up to `bytes`.

  /// From 0 to 1.
  double share_of(uint64_t part) const {
    return bytes == 0 ? 0 : static_cast<double>(part) / static_cast<double>(bytes);
  }
};

/// What follows a row's path and name: its types, or what kind of bytes it stands for.
std::string detail_of(const StatsRow& row);

void write_stats_text(Output& out, const StatsTable& table, const ViewOptions& options);
void write_stats_json(Output& out, const StatsTable& table, const ViewOptions& options);

}  // namespace pbdump
