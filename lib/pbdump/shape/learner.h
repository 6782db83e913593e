#pragma once

#include <span>
#include <vector>

#include "pbdump/shape/shape.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

/// Fills in a shape's guesses, level by level, from a bounded sample of each path's occurrences.
class Learner {
 public:
  explicit Learner(Shapes& shapes) : shapes_(shapes) {}

  /// Adds a message to what `root` has seen. It may be broken. Returns true only if its top
  /// level is whole.
  bool learn(MessageShape& root, Bytes message);

 private:
  /// Payloads of one path that are to be read as messages.
  struct Task {
    MessageShape* shape;
    size_t depth;
    size_t first_payload;
  };

  /// The occurrences of one path that were picked in this round.
  struct Sample {
    FieldShape* field = nullptr;
    size_t depth = 0;
    size_t seen = 0;
    std::vector<Bytes> payloads;
    Bytes cut_off;
  };

  /// A message that was wrapped in a field, and is yet to be learnt from.
  struct Wrapped {
    MessageShape* shape;
    size_t depth;
    std::string bytes;
  };

  bool learn_levels(MessageShape& root, Bytes message, size_t depth);
  void try_opening(const Sample& sample);
  /// Returns true if the message is whole fields, none of them a group.
  bool read_level(MessageShape& shape, Bytes message, size_t depth);
  FieldShape* note_field(MessageShape& shape, const wire::Token& token);
  Sample& sample_of(FieldShape& field, size_t depth);
  void pick(Sample& sample, Bytes payload);
  /// Whether the sample told anything new.
  static bool judge(const Sample& sample, MessageShape& owner);
  static void consult_siblings(std::span<const Sample> samples);
  void descend(const Sample& sample);
  MessageShape& inside(FieldShape& field);

  Shapes& shapes_;
  const char* origin_ = nullptr;
  size_t sample_size_ = 0;
  uint64_t lesson_ = 0, round_ = 0, random_ = 0;
  std::vector<Task> tasks_;
  std::vector<Wrapped> wrapped_;
  std::vector<Bytes> task_payloads_;
  std::vector<Sample> samples_;
  size_t samples_in_use_ = 0;
  std::vector<MessageShape*> open_groups_;
};

}  // namespace pbdump
