#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "pbdump/shape/shape.h"

/// Fields by name, for the readers.
namespace pbdump::canonical {

enum class Notation : uint8_t { Json, Text };

struct Members;

/// A declared field.
struct Member {
  const FieldShape* shape = nullptr;
  const Declaration* declared = nullptr;
  std::string_view name;  ///< As its notation writes it.
  uint32_t number = 0;
  uint32_t position = 0;        ///< Among its message's members.
  Members* inner = nullptr;     ///< Once Dictionary::inside() has been asked.
  Member* successor = nullptr;  ///< The member that followed it last, and so likely will again.
};

/// The fields of one type.
struct Members {
  const MessageShape* shape = nullptr;
  std::vector<Member> all;
  std::vector<const Member*> required;
  std::unordered_map<std::string_view, Member*> by_name;
  Member* first = nullptr;  ///< The member that came first last time.

  /// `previous` is the member before it in its message, or null.
  [[gnu::always_inline]] Member* find(std::string_view name, Member* previous) {
    Member*& likely = previous == nullptr ? first : previous->successor;
    if (likely != nullptr && likely->name == name) return likely;
    const auto found = by_name.find(name);
    if (found == by_name.end()) return nullptr;
    likely = found->second;
    return likely;
  }

  /// The type must declare it.
  Member& numbered(uint32_t number);
  /// "is not a field of ...", with a suggestion.
  std::string lacks(std::string_view name) const;
};

/// "is not a value of ...", with a suggestion.
std::string lacks_value(const EnumType& type, std::string_view name);

/// Indexes each type when it is first read.
class Dictionary {
 public:
  Dictionary(const Shapes& shapes, Notation notation) : shapes_(shapes), notation_(notation) {}

  Members& of(const MessageShape& type);
  Members& inside(Member& member);
  /// For the URL of an Any, or null.
  Members* find_by_url(std::string_view url);

 private:
  const Shapes& shapes_;
  Notation notation_;
  std::unordered_map<const MessageShape*, Members> types_;
};

}  // namespace pbdump::canonical
