#pragma once

#include <optional>

#include "pbdump/shape/content_evidence.h"
#include "pbdump/shape/number_evidence.h"
#include "pbdump/shape/reading.h"

/// What the payloads of one field path say about their type. docs/guessing.md explains the rules.
namespace pbdump {

struct PayloadGuess {
  Reading reading;
  /// The other reading, when the call was close.
  std::optional<Reading> runner_up = std::nullopt;
  /// The occurrences differ in kind, so each is judged by itself.
  bool mixed = false;
};

class PayloadEvidence {
 public:
  /// Whether the payload told anything new.
  bool add(Bytes payload);
  bool is_empty() const { return count_ == 0; }
  bool full() const { return distinct_.full(); }
  PayloadGuess guess() const;
  const ContentEvidence& content() const { return content_; }

 private:
  friend Reading guess_payload(Bytes payload);

  void weigh(Bytes payload);
  void weigh_as_numbers(Bytes payload);
  std::optional<PayloadGuess> as_message() const;
  std::optional<PayloadGuess> as_text() const;
  std::optional<PayloadGuess> as_fixed() const;
  std::optional<PayloadGuess> as_varints() const;

  DistinctValues distinct_;
  int count_ = 0;
  size_t smallest_ = SIZE_MAX, largest_ = 0;

  int messages_ = 0, clear_messages_ = 0, unlike_text_ = 0, message_evidence_ = 0;
  int texts_ = 0, wordy_ = 0;
  int compressed_ = 0, zeros_ = 0;
  ContentEvidence content_;
  int varint_runs_ = 0, runs_of_4_ = 0, runs_of_8_ = 0;
  RunEvidence varints_;
  FixedEvidence fours_, eights_;
  /// The low halves of eight-byte values, which are floats only if the run is of floats.
  FixedEvidence low_halves_;
};

/// The reading of one payload that no path's evidence covers.
Reading guess_payload(Bytes payload);

/// Text, a message or bytes: for a payload that is unlike the others of its path.
Reading guess_misfit(Bytes payload);

}  // namespace pbdump
