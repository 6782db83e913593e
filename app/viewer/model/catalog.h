#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "pbdump/record/kept_record.h"
#include "pbdump/shape/learner.h"

namespace pbdump::viewer {

/// A learner leaves its notes in the shapes, so they have only one.
struct Guesser {
  Shapes shapes;
  Learner learner{shapes};
};

/// Messages that are guessed together. It does not change once the catalog has it.
struct Kind {
  KeptRecord first;  ///< Without its bytes.
  /// A schema's types and the one of these messages, or null. They are the screen thread's.
  std::shared_ptr<Guesser> declared;
  const MessageShape* type = nullptr;
};

enum class Health : uint8_t { Unchecked, Sound, Doubtful, Broken };

/// A line of the list: a message, or else an event. Its views last as long as the catalog.
struct Entry {
  const Kind* kind = nullptr;  ///< Null for an event.
  Bytes bytes;
  std::string_view heading;
  /// The type and the addresses, and then an event's properties, one to a line.
  std::string_view details;
  uint64_t connection = 0;
  std::optional<uint32_t> stream;
  Health health = Health::Unchecked;
  uint64_t number = 0;  ///< Origin::number.
  bool stands_alone = false;

  bool is_message() const { return kind != nullptr; }
};

struct Note {
  Severity severity = Severity::Note;
  std::string text;
};

/// All that has been read so far. One thread adds to it while another shows it.
class Catalog {
 public:
  struct Summary {
    size_t entries = 0;
    size_t messages = 0;
    size_t notes = 0;
    size_t errors = 0;
    std::string layers;  ///< How the first input was read.
    bool is_complete = false;
  };

  Summary summary() const;
  size_t size() const;
  Entry at(size_t index) const;
  std::vector<Note> notes() const;
  /// All the bytes of the input, if there is just one and it is not a pipe.
  std::optional<Bytes> sole_input() const;
  void set_sole_input(Bytes bytes);

  /// Copies the bytes to where they last.
  Bytes keep(Bytes bytes);
  /// Keeps alive what some entries point into.
  void hold(std::shared_ptr<void> owner);
  const Kind* add(Kind kind);
  /// Returns its index.
  size_t add(const Entry& entry);
  void add(const Diagnostic& diagnostic);
  void set_health(size_t index, Health health);
  void complete();
  /// The memory that it takes, for the thread that adds.
  size_t footprint() const { return footprint_; }

 private:
  mutable std::mutex mutex_;
  std::deque<Entry> entries_;
  std::vector<Note> notes_;
  Summary summary_;
  std::optional<Bytes> sole_input_;

  std::deque<Kind> kinds_;
  std::deque<std::string> blocks_;
  std::vector<std::shared_ptr<void>> owners_;
  size_t footprint_ = 0;
};

}  // namespace pbdump::viewer
