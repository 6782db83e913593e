#pragma once

#include <functional>

#include "pbdump/input/context.h"

/// Chooses the outermost format of some bytes, by evidence.
namespace pbdump {

/// The search's questions, from those that wait least. The first stage with a winner decides.
enum class Stage : uint8_t {
  Signatures,  ///< The glances of all but the framings.
  Text,        ///< The probes of spellings.
  Records,     ///< The glances of framings.
  Headerless,  ///< The probes of compressions, containers, documents and captures.
  Damaged,     ///< The probes of framings, against those.
};

class Search {
 public:
  /// `context_of` gives the context in which to ask a format, or null if it is not to be asked.
  Search(Source& input, std::function<Context*(const Format&)> context_of)
      : input_(input), context_of_(std::move(context_of)) {}

  /// Whether there is a winner, once the stage's formats were asked.
  bool ask(Stage stage);

  bool has_candidate() const { return best_.bits > 0; }

  /// Its format is null if the bytes are best taken as one message. It names any close rival.
  Fit result();

 private:
  enum class Question : uint8_t { Glance, Probe };

  bool ask_each(std::initializer_list<FormatKind> kinds, Question question);
  bool beats_bare_message(Stage stage);

  Source& input_;
  std::function<Context*(const Format&)> context_of_;
  Fit best_;
  Fit second_;
  bool has_winner_ = false;
};

}  // namespace pbdump
