#pragma once

#include "pbdump/input/network/conversation.h"

/// How protocols that carry anything hand their payloads to a series.
namespace pbdump::capture {

/// Someone has opened a channel to send these, so less evidence will do than in a file or a text.
constexpr int kChannelPrior = 4;

/// kDeclared for a type that names protobuf, and else kChannelPrior.
int prior_of_content_type(std::string_view type);

/// `where` needs a sighting. Its series and, if it has no topic, its port name the series.
/// `noun` is a literal for the summary: "MQTT message". `done` may outlive the link.
void offer(Conversation& link, Payload payload, Record where, std::string_view noun,
           SeriesQueue::Done done = {});

/// Reads the bytes in the framing that the user named, faults and all.
void read_as_named(Conversation& link, const Record& record);

/// Whether a payload is JSON, which some services send as application/grpc.
bool is_json_payload(Bytes payload);

/// What a payload saves as it is or by the sign of a compression, for finding frames by what they
/// hold. Negative if it is no message.
int bits_at_a_glance(Bytes payload);

}  // namespace pbdump::capture
