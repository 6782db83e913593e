#include "pbdump/edit/field_values.h"

#include <fmt/format.h>

#include "pbdump/edit/doubt.h"
#include "pbdump/render/field_text.h"
#include "pbdump/render/number_notes.h"

namespace pbdump {
namespace {

std::string type_name(const ValueTarget& target) {
  return name_of(Reading{target.type.value_or(Type::Bytes), target.packed});
}

}  // namespace

Reading reading_to_set(const Item& item) {
  if (item.as_declared && !is_nested(item.reading.type)) {
    const Type type = item.declared->type;
    return {type, is_number(type) && item.type == wire::WireType::Len};
  }
  if (is_odd_nan(item)) return {item.type == wire::WireType::I32 ? Type::Float : Type::Double};
  return item.reading;
}

ValueTarget FieldValues::target_of(const Node& node) const {
  const Item& item = node.item();
  const Reading reading = reading_to_set(item);
  ValueTarget target{reading.type, reading.packed, item.declared, item.inner};
  if (!edit_.given) return target;
  if (edit_.given->type || !is_number(*target.type)) target.type = edit_.given->type;
  const bool stays_packed =
      target.packed && text_.is_array() && target.type && is_number(*target.type);
  target.packed = edit_.given->packed || stays_packed;
  return target;
}

const NewValue& FieldValues::for_field(const Node& node, const ValueTarget& target) {
  const Item& item = node.item();
  const auto known = written_.find(item.shape);
  const bool has_written = known != written_.end() && item.shape != nullptr;
  if (has_written && known->second.target == target) return known->second.value;

  const bool is_guess = !edit_.given && !item.as_declared;
  Written written{target, encode(node, target, is_guess)};
  if (is_guess && guesses_ == Guesses::Unseen) {
    if (has_written && known->second.value != written.value) {
      throw EditError(fmt::format("the field reads as {} here and as {} before; {}",
                                  type_name(target), type_name(known->second.target),
                                  settle_with(target, known->second.target)));
    }
    check_rival(item, written);
  }
  return (written_[item.shape] = std::move(written)).value;
}

NewValue FieldValues::encode(const Node& node, const ValueTarget& target, bool is_guess) {
  try {
    if (text_.is_array() && !target.packed && !target.takes_any_text())
      throw EditError(fmt::format("only a packed run is set to an array; {} repeats a field",
                                  name_of(Setting::Add)));
    return std::move(text_.encode(target).front());
  } catch (const EditError& error) {
    if (!is_guess) throw;
    throw EditError(fmt::format("{}; the type {} is a guess, and {}:TYPE=VALUE overrules it",
                                error.what(), name_of(reading_to_set(node.item())),
                                edit_.path_text));
  }
}

void FieldValues::check_rival(const Item& item, const Written& written) {
  const bool may_be_zigzag = item.type == wire::WireType::Varint && item.shape != nullptr &&
                             item.shape->guess.maybe_zigzag;
  const std::optional<Reading> rival = may_be_zigzag ? Reading{Type::SInt64} : rival_of_guess(item);
  // An array or an object says what kind of field its writer sees, and so does their lack.
  const bool is_element = written.target.packed && !text_.is_array() && edit_.path.back().index;
  if (!rival || rival->packed != (text_.is_array() || is_element) ||
      is_nested(rival->type) != text_.is_object())
    return;
  const ValueTarget other{rival->type, rival->packed};
  try {
    if (ValueText(text_).encode(other).front() == written.value) return;
  } catch (const EditError&) {
    return;
  }
  const std::string doubt =
      fmt::format("the type {} is a guess, and it may be {}; {}", type_name(written.target),
                  type_name(other), settle_with(written.target, other));
  // One in eight sets of a few plain numbers looks like that, which is too many to refuse.
  const bool is_faint = rival->type == Type::SInt64;
  if (!is_faint) throw EditError(doubt);
  warning_ = doubt;
}

std::string FieldValues::settle_with(const ValueTarget& first, const ValueTarget& second) const {
  const auto spelled = [&](const ValueTarget& target) {
    const bool is_element = target.packed && !text_.is_array();
    return edit_.path_text + ":" +
           (is_element ? std::string(name_of(target.type.value_or(Type::Bytes)))
                       : type_name(target));
  };
  return fmt::format("{}=VALUE or {}=VALUE settles it", spelled(first), spelled(second));
}

}  // namespace pbdump
