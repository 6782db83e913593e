#include "pbdump/schema/canonical/arranger.h"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "pbdump/base/setting.h"
#include "pbdump/schema/canonical/ceiling.h"

namespace pbdump::canonical {
namespace {

/// Beyond this many, fields are searched for rather than listed, which keeps memory bounded.
constexpr size_t kMostRuns = size_t{1} << 17;

bool keeps_only_last(const FieldShape* field) {
  return field != nullptr && !field->declared->repeated && !is_nested(field->declared->type);
}

void sort_runs(std::vector<Run>& runs) {
  std::ranges::sort(runs, [](const Run& a, const Run& b) {
    return a.order != b.order ? a.order < b.order : a.begin < b.begin;
  });
}

/// Leaves one run for each field, from its first occurrence to its last.
void join_runs(std::vector<Run>& runs) {
  sort_runs(runs);
  size_t count = 0;
  for (const Run& run : runs) {
    if (count == 0 || runs[count - 1].order != run.order) runs[count++] = run;
    if (keeps_only_last(run.field)) runs[count - 1].begin = run.begin;
    runs[count - 1].end = run.end;
  }
  runs.resize(count);
}

std::string reason_for(std::optional<Problem> problem) {
  if (!problem) return "its tag or its length takes more than five bytes";
  switch (*problem) {
    case Problem::InvalidUtf8: return "it holds invalid UTF-8";
    case Problem::BadPackedRun: return "it is not a packed run of its type";
    case Problem::TooDeep:
      return fmt::format("it is nested deeper than {}, or than {} levels",
                         name_of(Setting::MaxDepth), kDepthCeiling);
    default: return "it holds a malformed group";
  }
}

}  // namespace

struct Arranger::Survey {
  Message& message;
  std::vector<Run>& runs;
  bool is_sorted = true;
  bool has_replaced_member = false;

  [[gnu::always_inline]] void add(const FieldShape* field, const Occurrence& given) {
    const uint32_t order = field == nullptr ? Run::kUnknown : given.number;
    if (!runs.empty()) {
      Run& last = runs.back();
      if (last.order == order && last.end == given.begin) {
        if (keeps_only_last(field)) last.begin = given.begin;
        last.end = given.end;
        return;
      }
      is_sorted &= last.order <= order;
    }
    // Member by member: a copy of a whole Run would wait for the stores that made it.
    Run& run = runs.emplace_back();
    run.field = field;
    run.begin = given.begin;
    run.end = given.end;
    run.order = order;
    if (runs.size() != kMostRuns) [[likely]]
      return;
    join_runs(runs);
    message.is_crowded = true;
  }
};

const MessageShape& declared_type(const Subject& subject) {
  const MessageShape* const type =
      subject.shapes == nullptr ? nullptr : subject.shapes->find_by_url(subject.shape->name);
  return type == nullptr ? *subject.shape : *type;
}

Arranger::Arranger(const Subject& subject)
    : subject_(subject), max_depth_(under_ceiling(subject.max_depth)) {
  // The default of a map's value is one level deeper than any input.
  runs_.reserve(max_depth_ + 2);
}

Message Arranger::arrange(const MessageShape& shape, std::span<const Bytes> pieces, size_t depth) {
  if (depth >= runs_.size()) runs_.resize(depth + 1);
  if (shape.slot_count > slots_.size()) slots_.resize(shape.slot_count);
  ++round_;
  const size_t levels = max_depth_ - std::min(depth, max_depth_);
  Message message(shape, pieces, depth, levels);
  Survey level{message, runs_[depth]};
  level.runs.clear();
  for (const Bytes piece : pieces) survey(level, piece);
  if (!shape.required.empty()) note_missing(message);
  if (message.is_crowded) {
    join_runs(level.runs);
  } else if (!level.is_sorted) {
    sort_runs(level.runs);
  }
  if (level.has_replaced_member) drop_replaced_members(level);

  const std::span<const Run> runs = level.runs;
  size_t known = runs.size();
  while (known > 0 && runs[known - 1].field == nullptr) --known;
  message.runs = runs.first(known);
  message.unknown = runs.subspan(known);
  return message;
}

[[gnu::always_inline]] inline void Arranger::mark_set(Survey& level, const FieldShape& field,
                                                      const char* at) {
  const Declaration& declared = *field.declared;
  if (declared.slot == Declaration::kNoSlot) return;
  const bool was_set = std::exchange(slots_[declared.slot].round, round_) == round_;
  if (was_set) note(Problem::SetTwice, at);
  if (declared.oneof_slot == Declaration::kNoSlot) return;
  Slot& oneof = slots_[declared.oneof_slot];
  if (oneof.round == round_) {
    if (oneof.member == &field) return;
    level.has_replaced_member = true;
    if (!was_set) note(Problem::OneofSetTwice, at);
  }
  oneof = {round_, &field, at};
}

[[gnu::always_inline]] inline void Arranger::survey(Survey& level, Bytes piece) {
  const MessageShape& shape = *level.message.shape;
  const size_t levels = level.message.levels;
  const char* const end = piece.data() + piece.size();
  Occurrence given;
  for (const char* at = piece.data(); at != end; at = given.end) {
    wire::detail::prefetch_ahead(at, end);
    if (!read_occurrence(at, end, shape, given)) [[unlikely]] {
      level.message.has_fault = true;
      return stop_at({at, end}, levels);
    }
    const FieldShape* const field = shape.find(given.number);
    const Ruling verdict = judge(field == nullptr ? nullptr : field->declared, given, levels);
    if (verdict.problem) [[unlikely]]
      note(*verdict.problem, at);
    if (verdict.fate == Fate::Kept || verdict.fate == Fate::Split) [[likely]] {
      mark_set(level, *field, at);
      level.add(field, given);
    }
    if (verdict.fate == Fate::Unknown || verdict.fate == Fate::Split) {
      level.add(nullptr, given);
    } else if (verdict.fate == Fate::Refused) {
      level.message.has_fault = true;
      refuse(given.number, at, verdict.problem);
    }
  }
}

void Arranger::drop_replaced_members(Survey& level) {
  // check() uses the slots again.
  const std::vector<Slot> slots(slots_.begin(), slots_.begin() + level.message.shape->slot_count);
  for (Run& run : level.runs) {
    if (run.field == nullptr || run.field->declared->oneof_slot == Declaration::kNoSlot) continue;
    const char* const since = slots[run.field->declared->oneof_slot].since;
    if (run.begin >= since) continue;
    if (is_nested(run.field->declared->type)) {
      Occurrences occurrences(level.message, {&run, 1});
      for (Occurrence given; occurrences.next(given) && given.begin < since;)
        check(type_in(*run.field), given.content(), level.message.depth + 1);
    }
    run.begin = std::min(since, run.end);
  }
  std::erase_if(level.runs, [](const Run& run) { return run.begin == run.end; });
}

void Arranger::note_missing(const Message& message) {
  if (is_excerpt(message.depth) || message.has_fault || message.pieces.empty()) return;
  const Bytes last = message.pieces.back();
  for (const Declaration* const field : message.shape->required) {
    if (slots_[field->slot].round != round_)
      note(Problem::MissingRequired, last.data() + last.size());
  }
}

void Arranger::check(const MessageShape& shape, Bytes bytes, size_t depth) {
  const Message message = arrange(shape, {&bytes, 1}, depth);
  Fields fields(message);
  for (Field field; fields.next(field);) {
    if (!is_nested(field.declared().type)) continue;
    Occurrences occurrences(message, field.runs);
    for (Occurrence given; occurrences.next(given);)
      check(type_in(*field.shape), given.content(), depth + 1);
  }
}

bool Arranger::accepts(const MessageShape& shape, Bytes bytes, size_t depth) {
  if (depth > max_depth_) return false;
  Outcome kept = std::exchange(outcome, {});
  check(shape, bytes, depth);
  return std::exchange(outcome, std::move(kept)).fault.empty();
}

std::vector<Arranger::Entry> Arranger::entries_of(const Message& message, const Field& map) {
  size_t count = 0;
  Occurrences counter(message, map.runs);
  for (Occurrence given; counter.next(given);) ++count;
  std::vector<Entry> entries;
  entries.reserve(count);
  // The problems are counted when each entry is written.
  const Findings counted = outcome.findings;
  Occurrences occurrences(message, map.runs);
  for (Occurrence given; occurrences.next(given);) {
    const Bytes bytes = given.content();
    const Message entry = arrange(type_in(*map.shape), {&bytes, 1}, message.depth + 1);
    const Field key = entry.field(kMapKey);
    const Occurrence value = entry.last_of(key);
    const Type type = key.declared().type;
    const uint64_t bits = type == Type::Bool ? value.value != 0 : narrowed(type, value.value);
    if (!entry.has_fault) entries.push_back({bytes, value.data, bits});
  }
  outcome.findings = counted;
  return entries;
}

size_t Arranger::offset_of(const char* at) const {
  const size_t base = subject_.excerpt == nullptr ? 0 : subject_.excerpt->offset;
  return base + static_cast<size_t>(at - subject_.bytes.data());
}

void Arranger::note(Problem problem, const char* at) {
  outcome.findings.add(static_cast<size_t>(problem), {1, offset_of(at)});
}

void Arranger::refuse(uint32_t number, const char* at, std::optional<Problem> problem) {
  const size_t offset = offset_of(at);
  if (offset >= outcome.fault_offset) return;
  outcome.fail(offset, fmt::format("field {} at offset {} is left out: {}", number, offset,
                                   reason_for(problem)));
}

void Arranger::stop_at(Bytes rest, size_t levels) {
  wire::Error error = wire::scan(rest, levels).error;
  error.offset += offset_of(rest.data());
  if (error.offset < outcome.fault_offset) outcome.fail(error.offset, error.message());
}

}  // namespace pbdump::canonical
