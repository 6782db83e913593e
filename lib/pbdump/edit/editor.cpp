#include "pbdump/edit/editor.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/edit/rewrite.h"
#include "pbdump/edit/value_text.h"
#include "pbdump/format/field_opener.h"
#include "pbdump/shape/inside.h"
#include "pbdump/shape/tree.h"

namespace pbdump {
namespace {

using wire::WireType;

/// Copies bytes, with some parts of them replaced. The parts must come in order.
class Splicer {
 public:
  explicit Splicer(Bytes old) : rest_(old) {}

  void replace(Bytes part, Bytes replacement) {
    const auto before = static_cast<size_t>(part.data() - rest_.data());
    result_.append(rest_.substr(0, before)).append(replacement);
    rest_.remove_prefix(before + part.size());
  }
  std::string finish() { return std::move(result_.append(rest_)); }

 private:
  Bytes rest_;
  std::string result_;
};

/// The field with another value, and the padding that it had.
std::string with_value(const Node& node, const NewValue& value) {
  const Item& item = node.item();
  const Bytes end_tag = node.end_tag();
  const Padding padding{item.padded_tag(), item.padded_length(), item.padded_value(),
                        Item::padded_size(end_tag.data(), end_tag.data() + end_tag.size())};
  return write_new_field(node.number(), value, padding);
}

/// The bytes of each value of a packed run.
std::vector<Bytes> values_of_run(const Node& node) {
  const WireType type = wire_type_of(node.item().reading.type);
  std::vector<Bytes> values;
  Bytes rest = node.payload();
  for_each_packed(type, rest, [&](uint64_t bits) {
    size_t size = type == WireType::I32 ? sizeof(uint32_t) : sizeof(uint64_t);
    if (type == WireType::Varint) size = wire::varint_size(bits);
    values.push_back(rest.substr(0, size));
    rest.remove_prefix(size);
  });
  return values;
}

/// The whole fields of one number in a message.
struct Occurrences {
  Occurrences(const Branch& branch, uint32_t number) {
    Branch::Iterator at = branch.begin();
    for (; at != Branch::end() && at.integrity() == Integrity::Whole; ++at) {
      if (at.token().number == number) positions.push_back(at.position());
    }
    end = branch.bytes().substr(at.position(), 0);
  }

  std::vector<size_t> positions;
  Bytes end;  ///< Empty, after the last whole field of any number.
};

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
  const std::string& rounding() const { return value_.rounding(); }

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
      return node.item().reading.packed && is_sure;
    });
  }

  /// The index counts through every run, and through any unpacked values between them.
  void edit_values(const Branch& branch, const Occurrences& found, Splicer& splicer) {
    const bool is_add = edit_.kind == EditKind::Add;
    std::optional<size_t> index = edit_.path.back().index;
    for (const size_t position : found.positions) {
      const Node node = *branch.from(position);
      const bool is_run = node.item().reading.packed;
      const std::vector<Bytes> values = is_run ? values_of_run(node) : std::vector{node.bytes()};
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
    const Type element = node.item().reading.type;
    if (wire_type_of(*target.type) != wire_type_of(element)) {
      throw EditError(fmt::format("a {} cannot stand in a packed run of {}; --as retypes the run",
                                  name_of(*target.type), name_of(element)));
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
    return with_value(node, encode_for(node, target_of(node)));
  }

  ValueTarget target_of(const Node& node) const {
    const Item& item = node.item();
    ValueTarget target{item.reading.type, item.reading.packed, item.declared, item.inner};
    // A value that breaks its declaration is shown as a wider type, but the new one need not.
    if (item.as_declared && !node.has_children()) {
      target.type = item.declared->type;
      target.packed = is_number(item.declared->type) && item.type == WireType::Len;
    }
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
      const bool takes_any_text = target.type == Type::String || target.type == Type::Bytes;
      if (value_.is_array() && !target.packed && !takes_any_text)
        throw EditError("only a packed run is set to an array; --add repeats a field");
      return std::move(value_.encode(target).front());
    } catch (const EditError& error) {
      if (!is_guess) throw;
      // An empty payload says nothing of its type.
      if (node.item().type == WireType::Len && node.payload().empty())
        return std::move(value_.encode({Type::String}).front());
      throw EditError(fmt::format("{}; the type {} is a guess, and {}:TYPE=VALUE overrules it",
                                  error.what(), name_of(node.item().reading), edit_.path_text));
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
    if (outer.max_depth == 0) return {};
    if (node.has_children()) return edit_branch(node.children(), depth);
    if (item.type != WireType::Len) return {};
    // Short text often parses. It may be searched for a field, but is no place to add one.
    const bool is_text =
        item.reading.type == Type::String &&
        (item.as_declared || (edit_.kind == EditKind::Add && !node.payload().empty()));
    const bool parses = !is_text && is_message(node.payload(), outer.max_depth - 1);
    if (!parses || (item.shape != nullptr && item.shape->wrapping.is_likely())) {
      const std::optional<Inside> inside =
          Inside::on_request(node.payload(), item.shape, outer.shapes, outer.max_depth);
      if (inside) return edit_wrapped(node, *inside, depth);
    }
    return parses ? edit_branch(node.children(), depth) : std::string();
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
    try {
      return replace_messages(node.payload(), FieldOpener::input_options(limits_), replacements);
    } catch (const UnwritableForm& form) {
      throw EditError(fmt::format("field {} is {}", node.number(), form.what()));
    }
  }

  const Edit& edit_;
  const Limits& limits_;
  ValueText value_;
  size_t matches_ = 0;
};

}  // namespace

Edited apply_edit(const Subject& message, const Edit& edit, const Limits& limits) {
  Editor editor(edit, limits);
  Tree tree;
  std::string bytes = editor.edit_branch(tree.open(message), 0);
  if (bytes.size() > limits.max_size)
    throw EditError("the message would be " + limits.over_max_size());
  return {std::move(bytes), editor.matches(), editor.rounding()};
}

}  // namespace pbdump
