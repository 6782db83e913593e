#pragma once

#include <deque>
#include <map>

#include "pbdump/report/diff.h"
#include "session/session.h"

namespace pbdump::app {

/// Reads diff's inputs with one reader, so that both are guessed alike, and keeps their messages.
class DiffInputs : private Consumer {
 public:
  explicit DiffInputs(Session& session);

  /// The messages last as long as this does. Their types are filled in by finish().
  std::vector<ComparedMessage> read(const std::string& name);
  void finish();

  bool had_bytes() const { return had_bytes_; }

 private:
  /// The messages that share a shape.
  struct Family {
    KeptRecord sample;  ///< Without its bytes.
    MessageType type;
  };

  Findings message(const Record& record, const Subject& subject) override;
  Bytes keep(Bytes bytes);
  const MessageType& type_of(const Record& record);

  Session& session_;
  std::unique_ptr<MessageReader> reader_;
  std::map<std::string, Family> families_;
  std::string key_;
  std::vector<std::shared_ptr<Source>> sources_;
  std::deque<std::string> copies_;
  bool had_bytes_ = false;

  /// Of the input being read.
  Bytes whole_;  ///< If it was all there from the start.
  std::vector<ComparedMessage> messages_;
  size_t size_ = 0;
};

}  // namespace pbdump::app
