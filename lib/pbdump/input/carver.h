#pragma once

#include <map>
#include <string>
#include <vector>

#include "pbdump/input/context.h"
#include "pbdump/input/find_series.h"
#include "pbdump/record/kept_record.h"

namespace pbdump {

/// When the bytes up to an offset of a stream had come.
struct Arrival {
  uint64_t end = 0;
  int64_t time = 0;
};

/// What is known of a part of a stream.
struct StreamFacts {
  std::vector<Arrival> arrivals;
  bool is_torn = false;  ///< Bytes are missing before it or after it.
};

/// The last resort for the parts of a carrier: it shows the sure finds in them.
class Carver {
 public:
  Carver(Context& context, Receiver& receiver) : context_(context), receiver_(receiver) {}

  /// Whether the bytes have a find. Those of traffic wait for more on the same port.
  bool add(Source& bytes, const Origin& origin, StreamFacts stream = {});
  /// Passes on the finds that no longer need more company.
  void hurry();
  void flush();

 private:
  void release();

  Context& context_;
  Receiver& receiver_;
  std::map<uint16_t, scan::FindSeries> by_port_;
  std::vector<KeptRecord> found_;
};

}  // namespace pbdump
