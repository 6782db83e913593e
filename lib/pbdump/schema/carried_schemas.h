#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "pbdump/base/limits.h"
#include "pbdump/schema/load/reflection.h"
#include "pbdump/schema/schema.h"

namespace pbdump {

/// The schemas that an input carries. They grow as it is read, and each is loaded only when a
/// message needs it. Two servers, or two sets of a recording, may differ on a name, so each is a
/// schema apart.
class CarriedSchemas {
 public:
  using Say = std::function<void(Severity, const std::string&)>;

  CarriedSchemas(const Limits& limits, Say report);

  /// A FileDescriptorSet for the messages whose origin states their type.
  void add_set(Bytes set);
  /// Takes what a reflection response holds. Other messages are passed over.
  void observe(const Record& record);

  struct Match {
    const Schema* schema = nullptr;  ///< It lasts as long as this object.
    std::string type;
    std::string key;  ///< The same for the same schema and type.
  };
  /// The type that the input gives a message, or null. It lasts until the next call.
  const Match* match(const Record& record) {
    const Origin& origin = record.origin;
    return has_any() || is_reflection(origin.call) ? look_up(origin) : nullptr;
  }
  /// Whether match() could give a type for any but the messages of reflection itself.
  bool has_any() const { return !sets_.empty() || !servers_.empty(); }
  /// The latest that was loaded and has the type, or null.
  const Schema* schema_with(std::string_view type) const;

 private:
  struct Collection {
    Descriptors descriptors;
    size_t size = 0;
    const Schema* schema = nullptr;
    size_t loaded = 0;  ///< How many of the descriptors `schema` has.
  };

  const Match* look_up(const Origin& origin);
  Match match_stated(std::string_view type);
  Match match_call(const Sighting& call);
  Match match_call(const Sighting& call, Collection& server);
  bool admit(size_t size);
  void load(Collection& collection);

  Say report_;
  /// For all that is kept or loaded.
  size_t bytes_left_;
  bool is_full_ = false;
  std::vector<std::unique_ptr<Schema>> schemas_;
  Collection reflection_;
  std::vector<Collection> sets_;  ///< From the latest.
  std::map<std::string, Collection, std::less<>> servers_;
  std::map<std::string, Match, std::less<>> stated_matches_;
  std::map<std::string, Match, std::less<>> call_matches_;
  std::string key_;
};

}  // namespace pbdump
