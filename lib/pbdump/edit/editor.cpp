#include "pbdump/edit/editor.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/edit/rewrite.h"
#include "pbdump/edit/splice.h"
#include "pbdump/edit/value_text.h"
#include "pbdump/input/field_opener.h"
#include "pbdump/render/number_notes.h"
#include "pbdump/shape/inside.h"
#include "pbdump/shape/tree.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

using wire::WireType;

/// Whether the field's other occurrences, or its declaration, say that it holds a message.
bool expects_message(const Item& item) {
  if (item.shape == nullptr) return false;
  const std::optional<PayloadGuess>& guess = item.shape->guess.payload;
  return item.shape->wrapping.is_likely() || (guess && guess->reading.type == Type::Message);
}

/// Recurses once for each step of the path, and not with the depth of the input.
class Editor {
 public:
  Editor(const Edit& edit, const Limits& limits)
      : edit_(edit), limits_(limits), value_(edit.value, limits.max_depth) {}

  std::string edit_branch(const Branch& branch, size_t depth) {
    const Step& step = edit_.path[depth];
    const FieldShape* const named =
        step.name.empty() ? nullptr : find_named(branch.shape(), step.name);
    const uint32_t number = named == nullptr ? step.number : named->number;
    if (number == 0) return std::string(branch.bytes());
    const Occurrences found(branch, number);
    Splicer splicer(branch.bytes());
    const bool is_last = depth + 1 == edit_.path.size();
    if (is_last && is_about_values(branch, found)) {
      edit_values(branch, found, splicer);
    } else if (is_last && edit_.kind == EditKind::Add) {
      add_field(branch, number, found, splicer);
    } else {
      for (size_t i = 0; i < found.positions.size(); ++i) {
        if (step.index.value_or(i) != i) continue;
        const Node node = *branch.from(found.positions[i]);
        splicer.replace(node.bytes(), is_last ? edit_field(node) : edit_inside(node, depth + 1));
      }
    }
    return splicer.finish();
  }

  size_t matches() const { return matches_; }
  std::string warning() const {
    if (!value_.warning().empty()) return value_.warning();
    if (text_edited_ != 0)
      return fmt::format("field {} reads as text, but it parses, and was edited as a message",
                         text_edited_);
    if (shut_count_ == 0 || (matches_ == 0 && !is_shut_unexpectedly_)) return {};
    return fmt::format("the path passed over {} in which no whole message was found",
                       count_of(shut_count_, "field"));
  }

 private:
  /// Whether the edit is to one value of a packed run, and not to whole fields.
  bool is_about_values(const Branch& branch, const Occurrences& found) const {
    const std::optional<GivenType>& given = edit_.given;
    if (given && (given->packed || !is_number(*given->type))) return false;
    const bool is_add = edit_.kind == EditKind::Add;
    const bool has_index = edit_.path.back().index.has_value();
    if (!is_add && (!has_index || value_.is_array())) return false;
    return std::ranges::any_of(found.positions, [&](size_t position) {
      const Node node = *branch.from(position);
      // Several payloads that only look packed are as likely to be a list of bytes.
      const bool is_sure = node.item().as_declared || (has_index && found.positions.size() == 1);
      return reading_to_set(node.item()).packed && is_sure;
    });
  }

  /// The index counts through every run, and through any unpacked values between them.
  void edit_values(const Branch& branch, const Occurrences& found, Splicer& splicer) {
    const bool is_add = edit_.kind == EditKind::Add;
    std::optional<size_t> index = edit_.path.back().index;
    for (const size_t position : found.positions) {
      const Node node = *branch.from(position);
      const auto [type, is_run] = reading_to_set(node.item());
      const std::vector<Bytes> values =
          is_run ? values_of_run(node, type) : std::vector{node.bytes()};
      const bool appends = is_add && position == found.positions.back() &&
                           index.value_or(values.size()) == values.size();
      if (!appends && index.value_or(values.size()) >= values.size()) {
        if (index) *index -= values.size();
        continue;
      }
      const Bytes whole = is_run ? node.payload() : node.bytes();
      Bytes part = appends ? whole.substr(whole.size()) : values[*index];
      if (is_add) part = part.substr(0, 0);
      if (is_run) {
        splicer.replace(node.bytes(), edit_run(node, part));
      } else {
        splicer.replace(part, is_add ? new_fields(branch, node.number()) : edit_field(node));
      }
      return;
    }
  }

  std::string edit_run(const Node& node, Bytes part) {
    ++matches_;
    Splicer run(node.payload());
    if (edit_.kind == EditKind::Delete) {
      if (part.size() == node.payload().size()) return {};
      run.replace(part, {});
      return with_value(node, {WireType::Len, run.finish()});
    }
    ValueTarget target = target_of(node);
    target.packed = true;
    const Type element = reading_to_set(node.item()).type;
    if (wire_type_of(*target.type) != wire_type_of(element)) {
      throw EditError(fmt::format("a {} cannot stand in a packed run of {}; {} retypes the run",
                                  name_of(*target.type), name_of(element),
                                  name_of(Setting::Override)));
    }
    run.replace(part, encode_for(node, target).bytes);
    return with_value(node, {WireType::Len, run.finish()});
  }

  void add_field(const Branch& branch, uint32_t number, const Occurrences& found,
                 Splicer& splicer) {
    const size_t count = found.positions.size();
    const size_t index = edit_.path.back().index.value_or(count);
    if (index > count) return;
    const Bytes place =
        index == count ? found.end : branch.bytes().substr(found.positions[index], 0);
    splicer.replace(place, new_fields(branch, number));
  }

  std::string new_fields(const Branch& branch, uint32_t number) {
    ++matches_;
    const FieldShape* const field =
        branch.shape() == nullptr ? nullptr : branch.shape()->find(number);
    std::string fields;
    for (const NewValue& value : value_.encode(target_of_new_field(field, edit_.given)))
      fields += write_new_field(number, value);
    return fields;
  }

  std::string edit_field(const Node& node) {
    ++matches_;
    if (edit_.kind == EditKind::Delete) return {};
    if (value_.is_object() && !edit_.given && !node.has_children()) {
      if (const std::optional<NewValue> message = as_unseen_message(node))
        return with_value(node, *message);
    }
    return with_value(node, encode_for(node, target_of(node)));
  }

  /// An object is no text where the field wraps a message, or is empty and so may be one.
  std::optional<NewValue> as_unseen_message(const Node& node) {
    const Item& item = node.item();
    if (item.type != WireType::Len) return std::nullopt;
    const Subject outer = node.parent().subject();
    const std::optional<Inside> inside =
        Inside::of(node.payload(), item.shape, outer.shapes, outer.max_depth);
    if (inside) {
      if (inside->count() > 1)
        throw EditError(fmt::format("field {} wraps several messages; set the fields inside it",
                                    node.number()));
      const ValueTarget target{.type = Type::Message, .message = inside->subject(0).shape};
      return NewValue{WireType::Len,
                      wrap_again(node, *inside, {{1, value_.encode(target).front().bytes}})};
    }
    if (item.as_declared || !node.payload().empty()) return std::nullopt;
    try {
      return value_.encode({Type::Message}).front();
    } catch (const EditError&) {
      return std::nullopt;
    }
  }

  ValueTarget target_of(const Node& node) const {
    const Item& item = node.item();
    const Reading reading = reading_to_set(item);
    ValueTarget target{reading.type, reading.packed, item.declared, item.inner};
    if (!edit_.given) return target;
    if (edit_.given->type || !is_number(*target.type)) target.type = edit_.given->type;
    const bool stays_packed =
        target.packed && value_.is_array() && target.type && is_number(*target.type);
    target.packed = edit_.given->packed || stays_packed;
    return target;
  }

  NewValue encode_for(const Node& node, const ValueTarget& target) {
    const bool is_guess = !edit_.given && !node.item().as_declared;
    try {
      if (value_.is_array() && !target.packed && !target.takes_any_text())
        throw EditError(fmt::format("only a packed run is set to an array; {} repeats a field",
                                    name_of(Setting::Add)));
      return std::move(value_.encode(target).front());
    } catch (const EditError& error) {
      if (!is_guess) throw;
      // An empty payload says nothing of its type.
      if (node.item().type == WireType::Len && node.payload().empty())
        return std::move(value_.encode({Type::String}).front());
      throw EditError(fmt::format("{}; the type {} is a guess, and {}:TYPE=VALUE overrules it",
                                  error.what(), name_of(reading_to_set(node.item())),
                                  edit_.path_text));
    }
  }

  std::string edit_inside(const Node& node, size_t depth) {
    const size_t matches_before = matches_;
    std::string payload = edit_payload(node, depth);
    if (matches_ == matches_before) return std::string(node.bytes());
    return with_value(node, {node.item().type, std::move(payload)});
  }

  /// The result counts only if there was a match.
  std::string edit_payload(const Node& node, size_t depth) {
    const Item& item = node.item();
    const Subject outer = node.parent().subject();
    if (outer.max_depth == 0) return pass_over(node);
    if (node.has_children()) return edit_branch(node.children(), depth);
    if (item.type != WireType::Len) return {};
    const bool is_add = edit_.kind == EditKind::Add;
    const bool is_empty = node.payload().empty();
    const bool is_wrapped = item.shape != nullptr && item.shape->wrapping.is_likely();
    if (is_wrapped && is_empty && is_add && depth + 1 == edit_.path.size()) {
      throw EditError(
          fmt::format("field {} is empty, so how it is wrapped is not known; add before you delete",
                      node.number()));
    }
    // Short text often parses. It may be searched for a field, but is no place to add one.
    const bool reads_as_text = item.reading.type == Type::String;
    const bool is_text = reads_as_text && (item.as_declared || is_wrapped || (is_add && !is_empty));
    const bool parses = !is_text && is_message(node.payload(), outer.max_depth - 1);
    if (!parses || is_wrapped) {
      const std::optional<Inside> inside =
          Inside::on_request(node.payload(), item.shape, outer.shapes, outer.max_depth);
      if (inside) return edit_wrapped(node, *inside, depth);
    }
    if (!parses) return pass_over(node);
    const size_t matches_before = matches_;
    std::string payload = edit_branch(node.children(), depth);
    if (reads_as_text && !is_empty && matches_ > matches_before) text_edited_ = node.number();
    return payload;
  }

  /// What the user meant to change or remove may still be in it.
  std::string pass_over(const Node& node) {
    if (node.payload().empty()) return {};
    ++shut_count_;
    is_shut_unexpectedly_ |= expects_message(node.item());
    return {};
  }

  std::string edit_wrapped(const Node& node, const Inside& inside, size_t depth) {
    const size_t matches_before = matches_;
    Replacements replacements;
    for (size_t i = 0; i < inside.count(); ++i) {
      Tree tree;
      const Branch message = tree.open(inside.subject(i), node.parent().depth() + 1);
      replacements[i + 1] = edit_branch(message, depth);
    }
    if (matches_ == matches_before) return {};
    return wrap_again(node, inside, replacements);
  }

  std::string wrap_again(const Node& node, const Inside& inside,
                         const Replacements& replacements) const {
    try {
      return replace_messages(node.payload(), FieldOpener::input_options(limits_, inside.layers()),
                              replacements);
    } catch (const UnwritableForm& form) {
      throw EditError(fmt::format("field {} is {}", node.number(), form.what()));
    }
  }

  const Edit& edit_;
  const Limits& limits_;
  ValueText value_;
  size_t matches_ = 0;
  size_t shut_count_ = 0;  ///< Of the payloads that the path could not enter.
  bool is_shut_unexpectedly_ = false;
  uint32_t text_edited_ = 0;  ///< The number of a field that read as text.
};

}  // namespace

std::string write_new_field(uint32_t number, const NewValue& value, const Padding& padding) {
  using wire::WireType;
  wire::Writer writer;
  writer.put_varint(wire::make_tag(number, value.type), padding.tag);
  if (value.type == WireType::Varint) {
    for_each_packed(WireType::Varint, value.bytes,
                    [&](uint64_t bits) { writer.put_varint(bits, padding.value); });
    return writer.take();
  }
  if (value.type == WireType::Len) writer.put_varint(value.bytes.size(), padding.length);
  writer.put_bytes(value.bytes);
  if (value.type == WireType::StartGroup)
    writer.put_varint(wire::make_tag(number, WireType::EndGroup), padding.end_tag);
  return writer.take();
}

Reading reading_to_set(const Item& item) {
  if (item.as_declared && !is_nested(item.reading.type)) {
    const Type type = item.declared->type;
    return {type, is_number(type) && item.type == WireType::Len};
  }
  if (is_odd_nan(item)) return {item.type == WireType::I32 ? Type::Float : Type::Double};
  return item.reading;
}

Edited apply_edit(const Subject& message, const Edit& edit, const Limits& limits) {
  Editor editor(edit, limits);
  Tree tree;
  std::string bytes = editor.edit_branch(tree.open(message), 0);
  if (bytes.size() > limits.max_size)
    throw EditError("the message would be " + limits.over_max_size());
  return {std::move(bytes), editor.matches(), editor.warning()};
}

}  // namespace pbdump
