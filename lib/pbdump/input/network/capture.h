#pragma once

#include <optional>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/input/messages.h"
#include "pbdump/record/record.h"

namespace pbdump {

struct CaptureOptions {
  std::string keylog;  ///< A path. Empty means $SSLKEYLOGFILE.
  Limits limits;
  /// Of the TCP streams and UDP datagrams that are in no known protocol. Empty means learn it.
  std::optional<Framing> framing = std::nullopt;
};

/// Whether the bytes start as pcap or pcapng does, or with `bare_packets`, as an IP packet does.
bool is_capture(Source& source, bool bare_packets);

/// Gives the receiver each message and event as its last packet arrives, then a summary.
void read_capture(Source& source, const CaptureOptions& options, Receiver& receiver);

/// Lets the registry of formats read captures, with the limits and the framing that `options` has
/// now.
void enable_captures(InputOptions& options, const std::string& keylog);

}  // namespace pbdump
