#pragma once

#include "pbdump/input/chain_choice.h"

namespace pbdump {

/// How a payload ends.
enum class Fate : uint8_t {
  Shown,
  Damaged,   ///< It is shown as far as its fault.
  Stranger,  ///< It is no message, though its neighbours are.
  Skipped,
};

/// The payloads of one topic, flow, method, column, key or field path. They speak for each other:
/// among messages a tiny or a broken one is believed, and among noise even a likely one is not.
/// A sample of them settles the chain, and the rest only follow it.
class Series {
 public:
  /// Whether the next payload should go into the sample, and so wait for settle() if it can.
  bool wants_sample() const { return !sample_.empty() || seen_ >= next_sample_at_; }
  void add_to_sample(const Payload& payload);
  bool has_full_sample() const;
  size_t sample_bytes() const { return sample_bytes_; }

  /// What the input around the series says.
  struct Surroundings {
    uint64_t tries = 0;  ///< Words and payloads that were no messages.
    bool has_messages = false;
    bool is_at_end = false;
  };

  /// Judges the sample so far, and keeps it unless it is full.
  void settle(const Surroundings& around, Context& context);
  void drop_sample();
  /// Makes each payload be judged alone.
  void stand_apart() { next_sample_at_ = UINT64_MAX; }
  bool holds_messages() const { return holds_messages_; }
  /// Whether all of its sample parses, and yet says too little.
  bool is_in_doubt() const {
    return !holds_messages_ && vote_.distinct() > 1 && vote_.others() == 0;
  }

  /// A quick look that spares most ids and hashes a search. True if it is plainly no message.
  bool dismisses(const Payload& payload, Context& context, Content& content);

  /// Whether it leaves no doubt, whatever its neighbours turn out to be.
  bool is_sure_of(const Payload& payload, const Surroundings& around, Context& context) const;

  /// Whether the series holds messages, and the payload fits its chain.
  bool follows(const Payload& payload, Context& context, Content& content) const;

  /// Leaves what is to be shown in `content`, and the way to it in chain().
  Fate judge(const Payload& payload, const Surroundings& around, Context& context,
             Content& content);
  const Chain& chain() const { return was_alone_ ? own_chain_ : chain_; }

 private:
  std::optional<Fate> judge_alone(const Payload& payload, const Surroundings& around,
                                  Context& context, Content& content);
  int bits_needed(const Surroundings& around) const;

  std::vector<Payload> sample_;
  std::vector<std::unique_ptr<std::string>> sample_storage_;
  size_t sample_bytes_ = 0;
  size_t sampled_ = 0;  ///< With repeats.
  uint64_t seen_ = 0;
  uint64_t next_sample_at_ = 0;

  Chain chain_;
  Vote vote_;
  bool holds_messages_ = false;
  bool has_news_ = false;  ///< The sample has grown since it was settled.
  uint64_t messages_ = 0;
  uint64_t others_ = 0;
  uint64_t others_in_a_row_ = 0;
  Chain own_chain_;
  bool was_alone_ = false;
};

}  // namespace pbdump
