#pragma once

#include <functional>
#include <vector>

#include "pbdump/input/messages.h"

namespace pbdump::test {

/// All that an input yielded.
struct Collector : Receiver {
  struct Label {
    std::string method;
    Direction direction = Direction::Unknown;
  };

  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;

  bool said(std::string_view words) const;

  std::vector<std::string> messages;
  std::vector<Label> labels;
  std::vector<std::string> places;
  std::vector<std::string> series;
  std::vector<std::string> topics;
  std::string log;  ///< The reports and the events' summaries, a line for each.
  size_t errors = 0;
  std::function<void()> on_message;
};

/// Gives its bytes a few at a time, as a slow pipe does.
class DripSource : public Source {
 public:
  enum class Pace : uint8_t { Steady, Live };

  DripSource(Bytes bytes, size_t step, Pace pace = Pace::Steady)
      : rest_(bytes), step_(step), pace_(pace) {}

  bool pauses() override { return pace_ == Pace::Live; }

  size_t unread() const { return rest_.size(); }

 private:
  bool produce() override;

  Bytes rest_;
  size_t step_;
  Pace pace_;
};

/// In a compression with its usual settings, or in hex or base64 with no newline.
std::string written_as(std::string_view format, Bytes bytes);

/// Reads as the command does. A `step` other than 0 drips the input.
Collector collect(Bytes input, InputOptions options = {}, size_t step = 0,
                  const std::string& keylog = "");

}  // namespace pbdump::test
