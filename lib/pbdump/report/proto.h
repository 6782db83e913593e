#pragma once

#include "pbdump/message/record.h"
#include "pbdump/report/census.h"
#include "pbdump/text/output.h"

namespace pbdump {

/// Writes a .proto file that fits some samples.
class ProtoInference {
 public:
  Findings add(const Record& record, const Subject& subject);
  /// Returns a warning for each field that no declaration can take.
  std::vector<std::string> write(Output& out);

 private:
  struct Side {
    size_t root = Census::kNone;
    bool streams = false;
    std::pair<uint64_t, uint32_t> last_call;
  };

  Census census_;
  /// Requests and responses by method. Messages with no method are under "".
  std::map<std::string, std::array<Side, 2>, std::less<>> methods_;
};

}  // namespace pbdump
