#pragma once

#include <map>
#include <string>
#include <vector>

#include "pbdump/shape/cursor.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump {

/// Where the bytes of some messages go, by field path.
class Stats {
 public:
  /// A change to the schema, and how many bytes it would take off these fields.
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
  static constexpr size_t kSavingCount = 8;

  struct Node {
    uint32_t number = 0;  ///< 0 for the root, and for all the paths past the limit.
    std::string name;
    std::string type;
    uint64_t count = 0;
    uint64_t bytes = 0;  ///< With tags, lengths and nested fields.
    std::array<int64_t, kSavingCount> savings{};
    /// A bit for each Saving that some value rules out.
    unsigned ruled_out = 0;
    std::map<uint32_t, size_t> children;
    /// The values that were seen unpacked in the latest message that had this field.
    uint64_t run_owner = 0, run_size = 0, run_count = 0;

    int64_t saving(Saving kind) const;
  };

  /// `kind` names the message where the input has several kinds, as a capture does.
  Findings add(const Subject& subject, std::string_view kind);
  /// Bytes of the input that are in no message.
  void add_framing(uint64_t size) { framing_ += size; }

  void write_text(Output& out, const ViewOptions& options) const;
  void write_json(Output& out, const ViewOptions& options) const;

 private:
  class Counter;

  uint64_t total() const;

  std::vector<Node> nodes_;
  std::map<std::string, size_t, std::less<>> roots_;
  uint64_t framing_ = 0;
  uint64_t serial_ = 0;
};

}  // namespace pbdump
