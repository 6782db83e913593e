#include "viewer/model/search.h"

namespace pbdump::viewer {
namespace {

bool enters_all(const Row& /*row*/) { return true; }

std::optional<Row> row_after(Outline& outline, const Row& row, Way way) {
  return way == Way::Forward ? outline.next(row, enters_all) : outline.previous(row, enters_all);
}

/// Looks from `row` on, and no further than `until` if there is one.
std::optional<Hit> search_rows(size_t entry, Outline& outline, std::optional<Row> row,
                               const std::optional<Row>& until, const Target& target, Way way) {
  while (row) {
    if (const std::optional<size_t> offset = target.in_row(entry, outline, *row))
      return Hit{entry, row->place(), *offset};
    if (until && row->node.bytes().data() == until->node.bytes().data()) break;
    row = row_after(outline, *row, way);
  }
  return std::nullopt;
}

std::optional<Row> start_row(Outline& outline, Way way) {
  return way == Way::Forward ? outline.first() : outline.last(enters_all);
}

}  // namespace

Target fields_with(const Query& query, const Document& document) {
  const Catalog& catalog = document.catalog();
  const auto is_event_with_it = [&](size_t index) {
    const Entry entry = catalog.at(index);
    return !entry.is_message() && (query.is_in(entry.heading) || query.is_in(entry.details));
  };
  const auto in_row = [&](size_t entry, Outline& outline, const Row& row) -> std::optional<size_t> {
    if (query.is_in(document.name_of(entry, row))) return row.offset();
    return outline.has_fields(row) ? std::nullopt : query.find_in_value(row);
  };
  return {is_event_with_it, [&](size_t index) { return catalog.at(index).is_message(); }, in_row};
}

Target entries_with(const Query& query, const Document& document) {
  const auto has_it = [&](size_t index) {
    const Entry entry = document.catalog().at(index);
    return query.is_in(entry.heading) || query.is_in(entry.details);
  };
  return {has_it, [](size_t) { return false; }, {}};
}

Target faults(const Document& document) {
  const auto is_trouble = [&](size_t index) {
    const Entry entry = document.catalog().at(index);
    return !entry.is_message() && entry.health == Health::Broken;
  };
  const auto may_hold = [&](size_t index) {
    return document.catalog().at(index).health != Health::Sound || !document.is_as_read(index);
  };
  const auto in_row = [](size_t, Outline&, const Row& row) {
    return row.is_faulty() ? std::optional(row.offset()) : std::nullopt;
  };
  return {is_trouble, may_hold, in_row};
}

std::optional<Hit> search(Document& document, size_t entry, Outline& outline,
                          const std::optional<Row>& from, const Target& target, Way way,
                          Patience& patience) {
  const bool looks_here = from && target.may_hold(entry);
  if (looks_here) {
    if (auto hit = search_rows(entry, outline, row_after(outline, *from, way), {}, target, way))
      return hit;
  }
  const size_t count = document.catalog().size();
  for (size_t steps = 1; steps <= count; ++steps) {
    patience.spend();
    const size_t other = (way == Way::Forward ? entry + steps : entry + count - steps) % count;
    std::optional<Hit> hit;
    if (target.is_entry(other)) {
      hit = Hit{.entry = other};
    } else if (other == entry) {
      if (looks_here) hit = search_rows(entry, outline, start_row(outline, way), from, target, way);
    } else if (target.may_hold(other)) {
      const std::unique_ptr<Outline> opened = document.open(other);
      hit = search_rows(other, *opened, start_row(*opened, way), {}, target, way);
    }
    if (!hit) continue;
    hit->has_wrapped = way == Way::Forward ? other <= entry : other >= entry;
    return hit;
  }
  return std::nullopt;
}

}  // namespace pbdump::viewer
