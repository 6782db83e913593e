// It recurses once for each step of the path, and not with the depth of the input.

#include "pbdump/edit/editor.h"

#include <fmt/format.h>

#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/detect/score.h"
#include "pbdump/edit/rewrap.h"

namespace pbdump {

using wire::WireType;

std::string Editor::apply(const Subject& message) {
  // Room that is never written to costs nothing, while growing a large message would copy it.
  constexpr size_t kSpare = 64;
  out_.clear();
  out_.reserve(2 * message.bytes.size() + kSpare);
  Tree tree;
  edit_branch(tree.open(message), 0);
  if (out_.size() > limits_.max_size)
    throw EditError("the message would be " + limits_.over_max_size());
  return std::move(out_);
}

std::string Editor::warning() const {
  if (!values_.warning().empty()) return values_.warning();
  if (!warning_.empty() || shut_count_ == 0 || (matches_ == 0 && !is_shut_unexpectedly_))
    return warning_;
  return fmt::format("the path passed over {} in which no whole message was found",
                     count_of(shut_count_, "field"));
}

void Editor::edit_branch(const Branch& branch, size_t depth) {
  const Step& step = edit_.path[depth];
  const FieldShape* const named =
      step.name.empty() ? nullptr : find_named(branch.shape(), step.name);
  const uint32_t number = named == nullptr ? step.number : named->number;
  const bool is_last = depth + 1 == edit_.path.size();
  Splicer splicer(branch.bytes(), out_);
  if (number != 0 && !(is_last && edit_as_list(branch, number, splicer))) {
    for_each_occurrence(branch, number, [&](const Branch::Iterator& at, size_t index) {
      if (step.index.value_or(index) != index) return true;
      splicer.drop(at.bytes());
      if (is_last) {
        edit_field(*at);
      } else {
        edit_inside(*at, depth + 1);
      }
      return !step.index;
    });
  }
  splicer.finish();
}

bool Editor::edit_as_list(const Branch& branch, uint32_t number, Splicer& splicer) {
  const std::optional<size_t> index = edit_.path.back().index;
  const std::optional<GivenType>& given = edit_.given;
  const FieldShape* const field =
      branch.shape() == nullptr ? nullptr : branch.shape()->find(number);
  const Declaration* const declared = field == nullptr ? nullptr : field->declared;
  const bool is_add = edit_.kind == EditKind::Add;
  const bool is_set = edit_.kind == EditKind::Set;
  const bool is_array = values_.text().is_array();
  const bool is_declared_list = declared != nullptr && declared->repeated && !declared->given;
  if (!is_add && !index && !(is_set && (is_array || is_declared_list))) return false;

  Survey found;
  Bytes before_index;
  found.end = for_each_occurrence(branch, number, [&](const Branch::Iterator& at, size_t i) {
    if (index == found.count++) before_index = at.bytes().substr(0, 0);
    if (at.token().type != WireType::Len || (is_add && !index && declared == nullptr)) return true;
    const Node node = *at;
    if (!reading_to_set(node.item()).packed) return true;
    ++found.runs;
    found.starts_with_run |= i == 0;
    found.has_declared_run |= node.item().as_declared;
    return true;
  });

  if (is_set && !index) {
    // One run keeps its place and its padding as any field does.
    if (found.runs == 1 && found.count == 1) return false;
    if (found.runs == 0 && !(is_declared_list && is_array)) return false;
    set_list(branch, number, found, splicer);
    return true;
  }
  if (is_set && is_array && is_declared_list && found.runs == 0)
    throw EditError(
        "an index picks one value of the list; leave it out, or put the value in quotes");
  // Several payloads that only look packed are as likely to be a list of bytes.
  const bool has_values = found.has_declared_run || (index && found.runs == 1 && found.count == 1);
  if (has_values && (is_add || !is_array) &&
      !(given && (given->packed || !is_number(*given->type)))) {
    edit_values(branch, number, found, splicer);
  } else if (!is_add) {
    return false;
  } else if (index.value_or(0) <= found.count) {
    splicer.drop(index.value_or(found.count) == found.count ? found.end : before_index);
    add_fields(branch, number);
  }
  return true;
}

/// The new list stands where the old one started, and is packed if that was.
void Editor::set_list(const Branch& branch, uint32_t number, const Survey& found,
                      Splicer& splicer) {
  if (found.runs > 0 && !found.has_declared_run && !edit_.given) {
    throw EditError(fmt::format(
        "the field comes {} times; {}[0] sets one, and with {} {}=packed:TYPE they are one list",
        found.count, edit_.path_text, name_of(Setting::Override), edit_.path_text));
  }
  for_each_occurrence(branch, number, [&](const Branch::Iterator& at, size_t index) {
    splicer.drop(at.bytes());
    if (index == 0) add_fields(branch, number, found.starts_with_run);
    return true;
  });
  if (found.count > 0) return;
  splicer.drop(found.end);
  add_fields(branch, number);
}

/// The index counts through every run, and through any unpacked values between them.
void Editor::edit_values(const Branch& branch, uint32_t number, const Survey& found,
                         Splicer& splicer) {
  const bool is_add = edit_.kind == EditKind::Add;
  std::optional<size_t> index = edit_.path.back().index;
  for_each_occurrence(branch, number, [&](const Branch::Iterator& at, size_t occurrence) {
    const Node node = *at;
    const auto [type, is_run] = reading_to_set(node.item());
    const Bytes field = node.bytes();
    const RunValue value = is_run ? find_in_run(node, type, index.value_or(SIZE_MAX))
                                  : RunValue{1, index == 0 ? field : field.substr(field.size())};
    const bool appends =
        is_add && occurrence + 1 == found.count && index.value_or(value.count) == value.count;
    if (!appends && value.bytes.empty()) {
      if (index) *index -= value.count;
      return true;
    }
    const Bytes part = value.bytes.substr(0, is_add ? 0 : Bytes::npos);
    splicer.drop(is_run ? field : part);
    if (is_run) {
      edit_run(node, part);
    } else if (is_add) {
      add_fields(branch, number);
    } else {
      edit_field(node);
    }
    return false;
  });
}

void Editor::edit_run(const Node& node, Bytes part) {
  ++matches_;
  if (edit_.kind == EditKind::Delete && part.size() == node.payload().size()) return;
  out_.append(node.tag()).append(node.length());
  const size_t start = out_.size();
  Splicer run(node.payload(), out_);
  run.drop(part);
  if (edit_.kind != EditKind::Delete) {
    ValueTarget target = values_.target_of(node);
    target.packed = true;
    const Type element = reading_to_set(node.item()).type;
    if (wire_type_of(*target.type) != wire_type_of(element)) {
      throw EditError(fmt::format("a {} cannot stand in a packed run of {}; {} retypes the run",
                                  name_of(*target.type), name_of(element),
                                  name_of(Setting::Override)));
    }
    out_ += values_.for_field(node, target).bytes;
  }
  run.finish();
  close_field(out_, start, node);
}

void Editor::add_fields(const Branch& branch, uint32_t number, std::optional<bool> packs) {
  ++matches_;
  const FieldShape* const field =
      branch.shape() == nullptr ? nullptr : branch.shape()->find(number);
  ValueTarget target = target_of_new_field(field, edit_.given);
  if (packs && target.type && is_number(*target.type))
    target.packed = *packs || (edit_.given && edit_.given->packed);
  for (const NewValue& value : values_.text().encode(target)) {
    const bool is_empty_list = edit_.kind == EditKind::Set && target.packed && value.bytes.empty();
    if (!is_empty_list) append_field(out_, number, value);
  }
}

void Editor::edit_field(const Node& node) {
  ++matches_;
  if (edit_.kind == EditKind::Delete) return;
  if (values_.text().is_object() && !edit_.given && !node.has_children()) {
    if (const std::optional<NewValue> message = as_unseen_message(node))
      return append_field(out_, node.number(), *message, &node);
  }
  append_field(out_, node.number(), values_.for_field(node, values_.target_of(node)), &node);
}

/// An object is no text where the field wraps a message, or is always empty and so may be one.
std::optional<NewValue> Editor::as_unseen_message(const Node& node) {
  const Item& item = node.item();
  if (item.type != WireType::Len) return std::nullopt;
  const Subject outer = node.parent().subject();
  const std::optional<Inside> inside =
      Inside::of(node.payload(), item.shape, outer.shapes, outer.max_depth);
  if (inside) {
    if (inside->count() > 1)
      throw EditError(
          fmt::format("field {} wraps several messages; set the fields inside it", node.number()));
    const ValueTarget target{.type = Type::Message, .message = inside->subject(0).shape};
    return NewValue{WireType::Len,
                    wrap_again(node, *inside, {{1, values_.text().encode(target).front().bytes}})};
  }
  const bool has_others =
      item.shape != nullptr && item.shape->evidence && !item.shape->evidence->payloads.is_empty();
  if (item.as_declared || !node.payload().empty() || has_others) return std::nullopt;
  try {
    return values_.text().encode({Type::Message}).front();
  } catch (const EditError&) {
    return std::nullopt;
  }
}

void Editor::edit_inside(const Node& node, size_t depth) {
  const size_t matches_before = matches_;
  const size_t size_before = out_.size();
  out_.append(node.tag()).append(node.length());
  const size_t start = out_.size();
  edit_payload(node, depth);
  if (matches_ > matches_before) return close_field(out_, start, node);
  out_.resize(size_before);
  out_ += node.bytes();
}

/// What it appends counts only if there was a match.
void Editor::edit_payload(const Node& node, size_t depth) {
  const Item& item = node.item();
  const Subject outer = node.parent().subject();
  if (outer.max_depth == 0) return pass_over(node);
  if (node.has_children()) return edit_branch(node.children(), depth);
  if (item.type != WireType::Len) return;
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
  const bool parses = !is_text && is_message(node.payload(), outer.max_depth - 1) &&
                      !is_better_as_stream(node.payload());
  if (!parses || is_wrapped) {
    const std::optional<Inside> inside =
        Inside::on_request(node.payload(), item.shape, outer.shapes, outer.max_depth);
    if (inside) return edit_wrapped(node, *inside, depth);
  }
  if (!parses) return pass_over(node);
  const size_t matches_before = matches_;
  edit_branch(node.children(), depth);
  if (reads_as_text && !is_empty && matches_ > matches_before)
    warning_ = fmt::format("field {} reads as text, but it parses, and was edited as a message",
                           node.number());
}

/// What the user meant to change or remove may still be in it.
void Editor::pass_over(const Node& node) {
  if (node.payload().empty()) return;
  ++shut_count_;
  is_shut_unexpectedly_ |= node.item().shape != nullptr && node.item().shape->expects_message();
}

void Editor::edit_wrapped(const Node& node, const Inside& inside, size_t depth) {
  const size_t matches_before = matches_;
  Replacements messages;
  for (size_t i = 0; i < inside.count(); ++i) {
    const size_t start = out_.size();
    Tree tree;
    edit_branch(tree.open(inside.subject(i), node.parent().depth() + 1), depth);
    messages[i + 1] = out_.substr(start);
    out_.resize(start);
  }
  if (matches_ > matches_before) out_ += wrap_again(node, inside, messages);
}

std::string Editor::wrap_again(const Node& node, const Inside& inside,
                               const Replacements& messages) {
  try {
    Rewrapper rewrapper({.limits = limits_}, [this](const std::string& text) { warning_ = text; });
    return rewrapper.rewrap(node.payload(), inside.chain(), messages);
  } catch (const UnwritableForm& form) {
    throw EditError(fmt::format("field {} is {}", node.number(), form.what()));
  }
}

}  // namespace pbdump
