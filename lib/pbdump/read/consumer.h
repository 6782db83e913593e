#pragma once

#include <span>

#include "pbdump/record/record.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

/// What a command does with the messages of its inputs.
class Consumer {
 public:
  virtual ~Consumer() = default;

  /// False if the bytes alone will do. With no schema, nothing is then guessed, and the
  /// consumer must find any fault itself.
  virtual bool needs_guesses() const { return true; }
  /// How much of the start of each message the guesses are made from.
  virtual size_t sample_size() const { return SIZE_MAX; }
  /// Whether it leaves the input alone, so that another thread may read on in that.
  virtual bool allows_reading_ahead() const { return false; }
  /// Whether no broken message may overtake the samples that are held back.
  virtual bool needs_order() const { return false; }
  /// Returns what its walk found, which is reported with the record's origin.
  virtual Findings message(const Record& record, const Subject& subject) = 0;
  /// `attachments` are the event's, each with its shape.
  virtual void event(const Event& /*event*/, std::span<const Subject> /*attachments*/) {}
};

}  // namespace pbdump
