#pragma once

#include <deque>

#include "message_reader.h"

namespace pbdump::app {

/// For commands that sum up many messages. It holds the first ones back and learns from them all,
/// so that they are not each read with a different guess.
class SampleReader : public MessageReader {
 public:
  using MessageReader::MessageReader;

  void read_samples();

 protected:
  virtual Findings on_sample(const Record& record, const Subject& subject) = 0;

 private:
  struct Held {
    std::string bytes, source, method, path;
    Frame frame;
    std::optional<Sighting> sighting;
  };

  void on_message(const Record& record) final;
  void release();

  std::deque<Held> held_;
  size_t held_size_ = 0;
};

}  // namespace pbdump::app
