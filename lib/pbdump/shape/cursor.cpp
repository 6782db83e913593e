#include "pbdump/shape/cursor.h"

#include "pbdump/wire/extent.h"

namespace pbdump {

using wire::WireType;

Cursor::Cursor(const Subject& subject, bool shows_partial)
    : at_(subject.bytes.data()),
      first_field_(at_),
      origin_(reinterpret_cast<uintptr_t>(at_)),
      shapes_(subject.shapes),
      max_depth_(subject.max_depth),
      shows_partial_(shows_partial) {
  level_.begin = at_;
  level_.stop = level_.end = at_ + subject.bytes.size();
  level_.shape = subject.shape;
  if (subject.excerpt != nullptr) {
    origin_ -= subject.excerpt->offset;
    path_ = subject.excerpt->parents;
    if (!subject.excerpt->first) first_field_ = nullptr;
    level_.partial = true;
  }
  if (!subject.is_checked()) find_fault();
  if (has_scope(subject.shape)) begin_scope(subject.bytes);
  if (subject.excerpt != nullptr) level_.any_type = subject.excerpt->any_type;
}

void Cursor::skip_fields(size_t size, size_t longest) {
  const char* const start = at_;
  Item item;
  while (at_ != level_.stop && static_cast<size_t>(at_ - start) < size) {
    wire::detail::prefetch_ahead(at_, level_.stop);
    if (wire::read_token(at_, level_.stop, item) != wire::Fault::None) return;
    const wire::Extent extent = wire::extent_of(item, level_.stop);
    if (item.type == WireType::StartGroup && extent.end_tag().empty()) return;
    if (static_cast<size_t>(extent.end - at_) > longest) return;
    if (level_.typed) {
      find_shape(item, level_);
      mark_set(item);
    }
    at_ = extent.end;
  }
}

void Cursor::tally(const Item& item) {
  item.problems.for_each([&](size_t problem) { findings.add(problem, {1, item.offset}); });
}

void Cursor::begin_scope(Bytes message) {
  level_.typed = !level_.shape->name.empty();
  if (level_.shape->well_known == WellKnown::Any)
    level_.any_type = scope_of(level_.shape, message, shapes_).any_type;
  level_.first_word = static_cast<uint32_t>(set_fields_.size());
  for (uint32_t slot = 0; slot < level_.shape->slot_count; slot += 64) set_fields_.push_back(0);
}

std::span<const Declaration* const> Cursor::end_typed(size_t offset) {
  missing_.clear();
  for (const Declaration* const field : level_.shape->required) {
    const uint64_t word = set_fields_[level_.first_word + field->slot / 64];
    if ((word >> (field->slot % 64) & 1) != 0 || level_.partial) continue;
    missing_.push_back(field);
    findings.add(static_cast<size_t>(Problem::MissingRequired), {1, offset});
  }
  set_fields_.resize(level_.first_word);
  return missing_;
}

void Cursor::find_fault() {
  const wire::Scan scan = wire::scan({level_.begin, level_.end}, levels_left());
  level_.broken = static_cast<bool>(scan.error);
  if (!level_.broken) return;
  const bool groups_are_shown = shows_partial_ && scan.error.fault != wire::Fault::TooDeep;
  if (!groups_are_shown) {
    level_.stop = level_.begin + scan.whole;
  } else if (scan.error.fault != wire::Fault::UnclosedGroup) {
    level_.stop = level_.begin + scan.error.offset;
  }
}

Breakage Cursor::take_fault(Item& cut) {
  // The fault belongs to the innermost message, and ends the groups that are open in it.
  size_t depth = depth_;
  Level* owner = &level_;
  for (;; owner = &outer_[--depth]) {
    owner->broken = false;
    owner->partial = true;
    owner->stop = owner->end;
    if (!owner->group) break;
  }
  Breakage breakage;
  breakage.error = wire::scan({owner->begin, owner->end}, max_depth_ - depth).error;
  breakage.error.offset += offset_of(owner->begin);
  breakage.rest = {at_, level_.end};
  breakage.offset = offset_of(at_);
  breakage.depth = depth_;
  breakage.first = at_ == first_field_;
  findings.add(breakage.error);

  if (shows_partial_ && wire::read_token(at_, level_.end, cut) == wire::Fault::PayloadCut) {
    surround(cut);
    place(cut);
    interpret_cut_off(cut, levels_left());
  }
  at_ = level_.end;
  return breakage;
}

}  // namespace pbdump
