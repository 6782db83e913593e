#pragma once

#include "pbdump/base/output.h"
#include "pbdump/record/record.h"
#include "pbdump/report/census.h"

namespace pbdump {

class ProtoWriter;

/// Writes a .proto file that fits some samples. Fields keep the types and names that they were
/// declared with.
class ProtoInference {
 public:
  /// A series for each device or user would make a file that no one reads.
  static constexpr size_t kMostSeries = 256;

  Findings add(const Record& record, const Subject& subject);
  /// Returns a warning for each field that could not be declared as it was read.
  std::vector<std::string> write(Output& out);

 private:
  struct Side {
    size_t root = Census::kNone;
    bool streams = false;
    std::pair<uint64_t, uint32_t> last_call;
  };
  struct Method {
    Side request, response;
  };

  size_t root_of_series(std::string_view series);
  size_t root_of_call(const Sighting& seen);
  size_t made(size_t& root);
  void name_roots(ProtoWriter& writer) const;
  void write_services(Output& out, ProtoWriter& writer) const;

  Census census_;
  Method unnamed_;  ///< Messages with neither a series nor a method.
  std::map<std::string, Method, std::less<>> methods_;
  std::map<std::string, size_t, std::less<>> series_;
  size_t other_series_ = Census::kNone;
};

}  // namespace pbdump
