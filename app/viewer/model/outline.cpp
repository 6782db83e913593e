#include "viewer/model/outline.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/strings.h"

namespace pbdump::viewer {
namespace {

/// A smaller field is read again in less time than a key takes to repeat.
constexpr size_t kLargeField = size_t{32} << 10;
/// Far more than a screen shows. A search would otherwise keep all that it has passed.
constexpr size_t kMostMemories = 4096;
constexpr size_t kMostUnwrapped = size_t{256} << 20;
constexpr size_t kBytesPerStep = 256;

}  // namespace

Outline::Outline(const Subject& subject, std::shared_ptr<const void> owner, Patience& patience)
    : owner_(std::move(owner)),
      subject_(subject),
      patience_(patience),
      top_(std::make_shared<Level>(tree_.open(subject), subject.bytes, patience)) {}

Row Outline::row_at(const std::shared_ptr<Level>& level, size_t position) {
  const Branch::Iterator at = level->branch.from(position);
  if (at.bytes().size() < kLargeField) {
    patience_.spend();
    return {level, *at};
  }
  auto known = level->large_nodes.find(position);
  if (known == level->large_nodes.end()) {
    known = level->large_nodes.emplace(position, *at).first;
    patience_.spend(at.bytes().size() / kBytesPerStep);
  }
  return {level, known->second};
}

Row Outline::row_over(const std::shared_ptr<Level>& level, size_t position) {
  return row_at(level, level->index.start_of(position));
}

Outline::Memory& Outline::memory_of(const Row& row) {
  const char* const key = row.node.bytes().data();
  if (const auto known = memories_.find(key); known != memories_.end()) return known->second;
  if (memories_.size() >= kMostMemories || unwrapped_size_ > kMostUnwrapped) {
    memories_.clear();
    unwrapped_size_ = 0;
  }
  Memory& memory = memories_[key];
  memory.around = row.level;
  if (row.node.has_children()) return memory;
  std::optional<Inside> inside = Inside::of(row.node.payload(), row.node.item().shape,
                                            subject_.shapes, row.node.parent().levels());
  if (!inside) return memory;
  unwrapped_size_ += inside->size();
  memory.opened = std::make_shared<OpenedField>(std::move(*inside));
  return memory;
}

std::shared_ptr<OpenedField> Outline::unwrap(const Row& row) {
  const Item& item = row.node.item();
  const bool may_wrap = item.type == wire::WireType::Len && !row.node.has_children() &&
                        row.node.integrity() == Integrity::Whole && item.shape != nullptr &&
                        item.shape->wrapping.is_likely();
  return may_wrap ? memory_of(row).opened : nullptr;
}

const Inside* Outline::inside(const Row& row) {
  const std::shared_ptr<OpenedField> opened = unwrap(row);
  return opened ? &opened->inside : nullptr;
}

size_t Outline::count_parts(const Row& row) {
  if (row.node.has_children()) return row.node.payload().empty() ? 0 : 1;
  const Inside* const wrapped = inside(row);
  return wrapped == nullptr ? 0 : wrapped->count();
}

bool Outline::has_fields(const Row& row) { return count_parts(row) > 0; }

std::shared_ptr<Level> Outline::level_under(const Row& row, size_t part) {
  const std::shared_ptr<OpenedField> opened = unwrap(row);
  const Bytes bytes = opened ? opened->inside.subject(part).bytes : row.node.payload();
  std::shared_ptr<Level> passing;
  std::shared_ptr<Level>& level =
      bytes.size() < kLargeField ? passing : memory_of(row).levels[part];
  if (level) return level;
  const Branch branch = opened ? opened->tree.open(opened->inside.subject(part), row.depth() + 1)
                               : row.node.children();
  level = std::make_shared<Level>(branch, opened ? bytes : row.buffer(), patience_);
  level->owner = row;
  level->opened = opened;
  level->part = part;
  return level;
}

std::optional<Row> Outline::first_from(const Row& owner, size_t part) {
  for (const size_t count = count_parts(owner); part < count; ++part) {
    const std::shared_ptr<Level> level = level_under(owner, part);
    if (!level->branch.bytes().empty()) return row_at(level, 0);
  }
  return std::nullopt;
}

std::optional<Row> Outline::last_before(const Row& owner, size_t part) {
  for (part = std::min(part, count_parts(owner)); part > 0; --part) {
    const std::shared_ptr<Level> level = level_under(owner, part - 1);
    if (!level->branch.bytes().empty()) return row_over(level, level->branch.bytes().size() - 1);
  }
  return std::nullopt;
}

std::optional<Row> Outline::first() {
  if (subject_.bytes.empty()) return std::nullopt;
  return row_at(top_, 0);
}

std::optional<Row> Outline::last(const Enters& enters) {
  if (subject_.bytes.empty()) return std::nullopt;
  return last_within(row_over(top_, subject_.bytes.size() - 1), enters);
}

Row Outline::last_within(Row row, const Enters& enters) {
  while (enters(row)) {
    std::optional<Row> child = last_before(row, SIZE_MAX);
    if (!child) break;
    row = std::move(*child);
  }
  return row;
}

std::optional<Row> Outline::next_sibling(const Row& row) {
  const size_t end = row.node.position() + row.node.bytes().size();
  if (end < row.level->branch.bytes().size()) return row_at(row.level, end);
  if (!row.level->opened) return std::nullopt;
  return first_from(*row.parent(), row.level->part + 1);
}

std::optional<Row> Outline::previous_sibling(const Row& row) {
  if (row.node.position() > 0) return row_over(row.level, row.node.position() - 1);
  if (!row.level->opened) return std::nullopt;
  return last_before(*row.parent(), row.level->part);
}

std::optional<Row> Outline::next(const Row& row, const Enters& enters) {
  if (has_fields(row) && enters(row)) {
    if (std::optional<Row> child = first_from(row, 0)) return child;
  }
  for (const Row* at = &row;; at = &*at->parent()) {
    if (std::optional<Row> sibling = next_sibling(*at)) return sibling;
    if (!at->parent()) return std::nullopt;
  }
}

std::optional<Row> Outline::previous(const Row& row, const Enters& enters) {
  std::optional<Row> sibling = previous_sibling(row);
  if (!sibling) return row.parent();
  return last_within(std::move(*sibling), enters);
}

Row Outline::at_offset(const Row& near, size_t offset) {
  std::shared_ptr<Level> top = near.level;
  while (top->owner && !top->opened) top = top->owner->level;
  Row row = row_over(top, offset);
  while (row.node.has_children()) {
    const size_t start = row.node.offset_of(row.node.payload());
    if (offset < start || offset >= start + row.node.payload().size()) break;
    row = row_over(level_under(row, 0), offset - start);
  }
  return row;
}

std::optional<Row> Outline::find(const Place& place) {
  std::optional<Row> row;
  for (const Turn& turn : place) {
    if (row && turn.part >= count_parts(*row)) break;
    const std::shared_ptr<Level> level = row ? level_under(*row, turn.part) : top_;
    const size_t size = level->branch.bytes().size();
    if (size == 0) break;
    row = row_over(level, std::min(turn.position, size - 1));
  }
  return row;
}

Path Outline::path_of(const Row& row) {
  Path path;
  for (const Row* at = &row; at != nullptr; at = at->parent() ? &*at->parent() : nullptr) {
    const uint32_t number = at->node.number();
    path.push_back({number, {}, at->level->index.count_before(at->node.position(), number)});
  }
  std::reverse(path.begin(), path.end());
  return path;
}

std::string Outline::path_text(const Row& row) {
  std::vector<std::string> steps;
  for (const Row* at = &row; at != nullptr; at = at->parent() ? &*at->parent() : nullptr) {
    const Node& node = at->node;
    if (node.integrity() == Integrity::Broken) continue;
    // An extension's name is no step of a path.
    const bool is_named = !node.name().empty() && !node.name().starts_with('[');
    std::string step = is_named ? std::string(node.name()) : std::to_string(node.number());
    FieldIndex& index = at->level->index;
    // To `edit`, an index on a packed run means one of its values.
    const bool is_element =
        is_named && node.item().declared->repeated && !node.item().reading.packed;
    if (is_element || !index.is_known_to_be_single(node.number()))
      step += fmt::format("[{}]", index.count_before(node.position(), node.number()));
    steps.push_back(std::move(step));
  }
  std::reverse(steps.begin(), steps.end());
  return join(steps, ".");
}

}  // namespace pbdump::viewer
