#include "pbdump/shape/select.h"

#include <algorithm>

#include "pbdump/detect/score.h"
#include "pbdump/shape/inside.h"
#include "pbdump/shape/tree.h"

namespace pbdump {
namespace {

/// Whether a path may go on inside the field.
bool can_enter(const Node& node) {
  const size_t levels = node.parent().levels();
  if (levels == 0) return false;
  if (node.has_children()) return true;
  return node.item().type == wire::WireType::Len &&
         (node.integrity() == Integrity::Partial || is_message(node.payload(), levels - 1));
}

/// A name that resolve() had to leave. The type in one Any need not have the fields of another.
uint32_t number_in(const Branch& branch, const Step& step) {
  if (step.name.empty()) return step.number;
  const FieldShape* const field = find_named(branch.shape(), step.name);
  return field == nullptr ? 0 : field->number;
}

bool occurs_again(Branch::Iterator at) {
  const uint32_t number = at.token().number;
  for (++at; at != Branch::end(); ++at) {
    if (at.token().number == number) return true;
  }
  return false;
}

/// "items[1]", or "size" for a field that is the only one of its number.
std::string step_text(const Branch::Iterator& at, const Node& node, size_t occurrence) {
  const bool named = !node.name().empty();
  std::string text = named ? std::string(node.name()) : std::to_string(node.number());
  if (occurrence > 0 || (named && node.item().declared->repeated) || occurs_again(at))
    text += '[' + std::to_string(occurrence) + ']';
  return text;
}

/// Recurses once for each step of the longest path, and not with the depth of the input.
class Selector {
 public:
  Selector(const Subject& subject, const SelectionVisitor& visit) : visit_(visit) {
    excerpt_.whole_size = subject.bytes.size();
  }

  void search(const Branch& branch, std::span<const Path* const> paths) {
    std::vector<Lead> leads;
    for (const Path* const path : paths)
      leads.push_back({path, number_in(branch, (*path)[branch.depth()])});
    for (Branch::Iterator at = branch.begin(); at != Branch::end(); ++at) {
      if (at.integrity() != Integrity::Whole) findings_.add((*at).error());
      const auto leads_here = [&](const Lead& lead) { return lead.number == at.token().number; };
      if (at.integrity() != Integrity::Broken && std::ranges::any_of(leads, leads_here))
        follow(at, leads);
    }
  }

  const wire::Error& error() const { return findings_.error; }
  size_t damaged() const { return damaged_; }

 private:
  /// A path that has led to the message being searched.
  struct Lead {
    const Path* path;
    uint32_t number;
    size_t occurrences = 0;
  };

  void follow(const Branch::Iterator& at, std::span<Lead> leads) {
    const size_t depth = excerpt_.parents.size();
    bool selected = false;
    size_t occurrence = 0;
    std::vector<const Path*> deeper;
    for (Lead& lead : leads) {
      if (lead.number != at.token().number) continue;
      occurrence = lead.occurrences++;
      if ((*lead.path)[depth].index.value_or(occurrence) != occurrence) continue;
      if (lead.path->size() == depth + 1) {
        selected = true;
      } else {
        deeper.push_back(lead.path);
      }
    }
    if (!selected && deeper.empty()) return;
    const Node node = *at;
    if (selected) return emit(node, step_text(at, node, occurrence));
    const size_t outer_size = parent_.size();
    parent_ += (depth == 0 ? "" : ".") + step_text(at, node, occurrence);
    excerpt_.parents.push_back(node.number());
    enter(node, deeper);
    excerpt_.parents.pop_back();
    parent_.resize(outer_size);
  }

  void enter(const Node& node, std::span<const Path* const> paths) {
    const Item& item = node.item();
    const bool is_wrapped = item.shape != nullptr && item.shape->wrapping.is_likely();
    if (can_enter(node) && (node.has_children() || !is_wrapped))
      return search(node.children(), paths);
    if (item.type != wire::WireType::Len || node.integrity() != Integrity::Whole) return;
    const Subject outer = node.parent().subject();
    const std::optional<Inside> inside =
        Inside::on_request(node.payload(), item.shape, outer.shapes, outer.max_depth);
    if (!inside && can_enter(node)) return search(node.children(), paths);
    if (!inside && outer.max_depth > 0 &&
        ((item.shape != nullptr && item.shape->expects_message()) ||
         bits_before_fault(node.payload()) >= kClearEvidence)) {
      // That it holds a message is only a guess, so its fault is no error.
      const Findings before = findings_;
      if (!is_wrapped) search(node.children(), paths);
      findings_ = before;
      ++damaged_;
    }
    for (size_t i = 0; inside && i < inside->count(); ++i) {
      const Subject message = inside->subject(i);
      excerpt_.whole_size = std::max(excerpt_.whole_size, message.bytes.size());
      Tree tree;
      search(tree.open(message, node.parent().depth() + 1), paths);
    }
  }

  void emit(const Node& node, std::string step) {
    excerpt_.offset = node.item().offset;
    excerpt_.any_type = node.parent().any_type();
    excerpt_.has_new_parent = excerpt_.parent != parent_;
    excerpt_.parent = parent_;
    excerpt_.step = std::move(step);
    Subject field = node.parent().over(node.bytes()).subject();
    field.excerpt = &excerpt_;
    visit_(field, node.payload());
    excerpt_.first = false;
  }

  const SelectionVisitor& visit_;
  Subject::Excerpt excerpt_;
  std::string parent_;
  Findings findings_;
  size_t damaged_ = 0;
};

}  // namespace

wire::Error select_fields(const Subject& subject, std::span<const Path> paths,
                          const SelectionVisitor& visit, size_t* damaged) {
  std::vector<const Path*> pointers;
  for (const Path& path : paths) pointers.push_back(&path);
  Tree tree;
  Selector selector(subject, visit);
  selector.search(tree.open(subject), pointers);
  if (damaged != nullptr) *damaged += selector.damaged();
  return selector.error();
}

Path resolve(const Path& path, const MessageShape& root) {
  Path numbered = path;
  const MessageShape* message = &root;
  for (Step& step : numbered) {
    step = {resolve(step, message), {}, step.index};
    if (message != nullptr && message->well_known == WellKnown::Any && step.number == kAnyValue)
      break;
    const FieldShape* const field = message == nullptr ? nullptr : message->find(step.number);
    message = field == nullptr ? nullptr : field->message;
  }
  return numbered;
}

}  // namespace pbdump
