#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "pbdump/base/limits.h"
#include "pbdump/schema/carried_schemas.h"
#include "pbdump/schema/ranking.h"
#include "pbdump/schema/schema.h"
#include "pbdump/shape/cursor.h"
#include "pbdump/shape/learner.h"

namespace pbdump {

/// The type of the messages whose method, topic or origin contains the text, in any case.
struct TypeRule {
  std::string text;
  std::string type;
};

struct TypingOptions {
  const Schema* schema = nullptr;
  std::string type;  ///< A full name, or nothing.
  std::vector<Override> overrides;
  Limits limits;
  std::function<void(Severity, const std::string&)> report;
  Opener* opener = nullptr;
  std::vector<TypeRule> rules = {};  ///< The first that fits goes before `type`.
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

  /// The schemas in the input so far. The user's own goes before them.
  CarriedSchemas& carried() { return carried_; }

 private:
  /// The shapes of one schema, or of none.
  struct Realm {
    Shapes shapes;
    Learner learner{shapes};
  };
  struct Pool {
    Realm* realm = nullptr;
    MessageShape* root = nullptr;
    std::optional<TypeRanking> ranking;
    int tries = 0;
  };

  void forget_shapes();
  Realm& realm_of(const Schema* schema);
  Pool& pool_of(const Record& record);
  void open_pool(Pool& pool, const Record& record, const CarriedSchemas::Match* carried);
  const TypeRule* rule_for(const Origin& origin) const;
  std::string stated_type(const Record& record) const;
  std::string indexed_type(const Record& record) const;
  void rank(Pool& pool, const Record& record);
  Subject subject(Bytes bytes, const Pool& pool) const;

  TypingOptions options_;
  CarriedSchemas carried_;
  std::map<const Schema*, Realm> realms_;
  std::map<std::string, Pool, std::less<>> pools_;
  std::string key_;
};

}  // namespace pbdump
