#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "pbdump/message/limits.h"
#include "pbdump/schema/ranking.h"
#include "pbdump/schema/schema.h"
#include "pbdump/shape/cursor.h"
#include "pbdump/shape/learner.h"

namespace pbdump {

struct TypingOptions {
  const Schema* schema = nullptr;
  std::string type;  ///< A full name, or nothing.
  std::vector<Override> overrides;
  Limits limits;
  std::function<void(Severity, const std::string&)> report;
  Opener* opener = nullptr;
};

/// Overwrites `key` with a text that is the same for the records that share a shape.
void write_typing_key(std::string& key, const Record& record);

/// Gives each message its shape. Messages of one kind (a file, or a method and direction) share
/// one, so that each guess uses the messages before it.
class Typing {
 public:
  explicit Typing(TypingOptions options);

  /// Learns from the message. The shape lasts until the next call, at least.
  Subject learn(const Record& record);
  /// For a message that was learnt from before.
  Subject subject_of(const Record& record);
  Subject learn(const Event::Attachment& attachment);

  /// Reports an --as that met no field, and messages for which no type was a clear winner.
  void finish();
  /// What follows is not the same kind of message as what came before.
  void forget();

 private:
  struct Pool {
    MessageShape* root = nullptr;
    std::optional<TypeRanking> ranking;
    int tries = 0;
  };
  struct State {
    Shapes shapes;
    Learner learner{shapes};
    std::map<std::string, Pool, std::less<>> pools;
  };

  Pool& pool_of(const Record& record);
  Pool& find_pool(bool& is_new);
  std::string stated_type(const Record& record);
  void rank(Pool& pool, const Record& record);
  Subject subject(Bytes bytes, const Pool& pool) const;

  TypingOptions options_;
  std::unique_ptr<State> state_;
  std::string key_;
};

}  // namespace pbdump
