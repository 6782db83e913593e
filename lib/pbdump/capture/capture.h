#pragma once

#include "pbdump/input/source.h"
#include "pbdump/message/limits.h"
#include "pbdump/message/record.h"

namespace pbdump {

struct CaptureOptions {
  std::string keylog;  ///< A path. Empty means $SSLKEYLOGFILE.
  Limits limits;
};

/// Whether the bytes start as pcap, pcapng or bare IP packets do.
bool is_capture(Source& source);

/// Gives the receiver each message and event as its last packet arrives, then a summary.
void read_capture(Source& source, const CaptureOptions& options, Receiver& receiver);

}  // namespace pbdump
