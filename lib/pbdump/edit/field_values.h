#pragma once

#include <unordered_map>

#include "pbdump/edit/value_text.h"

namespace pbdump {

/// How a new value for the field is read. A value that breaks its declaration, a padded run and a
/// NaN with a payload are shown as a wider type, but the new one need not be.
Reading reading_to_set(const Item& item);

/// Whether someone sees the type that a value is written as, before it is.
enum class Guesses : uint8_t { Seen, Unseen };

/// An edit's value as each field that it meets needs it. Where the types are unseen guesses, a path
/// gets the same bytes all through a run, and none that a doubt could change. It throws EditError.
class FieldValues {
 public:
  FieldValues(const Edit& edit, size_t max_depth, Guesses guesses)
      : edit_(edit), text_(edit.value, max_depth), guesses_(guesses) {}

  ValueText& text() { return text_; }
  ValueTarget target_of(const Node& node) const;
  /// It lasts until the next call.
  const NewValue& for_field(const Node& node, const ValueTarget& target);

  /// That the result may not be what was meant.
  const std::string& warning() const {
    return text_.warning().empty() ? warning_ : text_.warning();
  }

 private:
  struct Written {
    ValueTarget target;
    NewValue value;
  };

  NewValue encode(const Node& node, const ValueTarget& target, bool is_guess);
  void check_rival(const Item& item, const Written& written);
  std::string settle_with(const ValueTarget& first, const ValueTarget& second) const;

  const Edit& edit_;
  ValueText text_;
  Guesses guesses_;
  std::unordered_map<const FieldShape*, Written> written_;
  std::string warning_;
};

}  // namespace pbdump
