#pragma once

#include <bitset>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "pbdump/input/network/conversation.h"
#include "pbdump/record/kept_record.h"

namespace pbdump::capture {

/// A bit for each field number and wire type among the first fields. Large numbers share bits.
using Tags = std::bitset<256>;
Tags tags_of(Bytes message);

bool is_compressed_payload(Bytes payload);
/// The first tag of a message is a control character or a newline, unless it skips three numbers.
bool is_plain_text(Bytes payload);
/// The bits that a payload saves as a message, for finding frames by what they hold. Negative if
/// it is none.
int bits_of_payload(Bytes payload);

/// What a protocol says of a payload.
enum class Claim : uint8_t { None, Protobuf };
Claim claim_of_content_type(std::string_view type);

/// Decides which payloads are messages, in protocols that carry anything. The payloads of one
/// channel, such as a topic, speak for each other: among messages a tiny or broken one is believed,
/// and among noise even a likely one is not.
class Payloads {
 public:
  explicit Payloads(Context& context)
      : context_(context), weight_(context.state_bytes), held_bytes_(context.buffered_bytes) {}

  /// The record needs a sighting. Its series and, if it has no topic, its port make its channel.
  /// `noun` is a literal for the summary: "MQTT message".
  void add(Conversation& link, Record record, std::string_view noun, Claim claim = Claim::None);
  /// Reads it as the user said, faults and all.
  void add_as(Conversation& link, const Record& record, Framing framing);
  /// Says something once, however many connections show it.
  void note(const std::string& text);
  /// Settles the payloads that are still in doubt.
  void finish();

 private:
  struct Held {
    KeptRecord record;
    std::string_view noun;
  };

  struct Channel {
    bool is_trusted() const;
    bool has_seen_fields_of(Bytes message) const;

    uint64_t messages = 0;
    uint64_t others = 0;
    int doubtful_bits = 0;  ///< Of the latest run of payloads that parse.
    bool is_wrapped = false;
    Tags tags;
    std::vector<Held> held;
  };

  Channel& channel_of(Origin& origin);
  int bits_needed(const Channel& channel) const;
  void judge(Channel& channel, const Record& record, std::string_view noun, Claim claim);
  bool unwrap(Channel& channel, const Record& record, int bits_to_beat);
  bool unwrap_base64(Channel& channel, Record record);
  void accept(Channel& channel, const Record& record);
  void count_message(Channel& channel);
  void refuse_aloud(const Record& record, std::string_view noun);
  void hold(Channel& channel, const Record& record, std::string_view noun);
  void skip(Bytes payload, std::string_view noun);

  Context& context_;
  std::map<std::string, Channel, std::less<>> channels_;
  std::string series_;  ///< Stands in for one that there is no room for.
  uint64_t noise_ = 0;  ///< Binary payloads that were no message, on any channel.
  std::set<std::string> notes_;
  Weight weight_;
  Weight held_bytes_;
};

}  // namespace pbdump::capture
