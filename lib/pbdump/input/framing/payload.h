#pragma once

#include <string>

#include "pbdump/input/context.h"
#include "pbdump/record/framing/framing.h"

/// What is between a frame and its message: an envelope, compression, or both.
namespace pbdump {

/// Evidence of a prefix from which it is believed before a valid message, and before anything.
constexpr int kLikelyPrefix = 16;
constexpr int kMagicPrefix = 32;

/// Whether a payload that no flag calls compressed is so.
bool hides_compression(Bytes payload);

/// Each starts with a byte that is no tag, or with the k of Kubernetes.
inline bool may_start_envelope(Bytes payload) {
  constexpr uint8_t kFirstTag = 8;
  return !payload.empty() && (static_cast<uint8_t>(payload[0]) < kFirstTag || payload[0] == 'k');
}

/// The envelope that fills a frame's payload, if one does.
std::optional<Frame> find_envelope(Framing outer, Bytes payload);

/// Takes an envelope off a record that has a length, if it has one.
void open_envelope(Record& record);

/// Undoes the compression that the frame or the payload announces, into `storage`. Returns what is
/// wrong with it, if anything.
std::string open_compressed(Record& record, std::string& storage, Context& context);

}  // namespace pbdump
