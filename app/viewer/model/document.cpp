#include "viewer/model/document.h"

#include <algorithm>
#include <utility>

#include "pbdump/report/proto.h"

namespace pbdump::viewer {
namespace {

/// Enough to settle the guesses of a stream.
constexpr size_t kMostNeighbours = 256;
/// A capture can have a kind for each topic, and a search visits them all.
constexpr size_t kMostLenses = 256;
constexpr size_t kBytesPerLesson = 64;

}  // namespace

Document::Document(Catalog& catalog, DocumentOptions options, Patience& patience)
    : catalog_(catalog),
      options_(std::move(options)),
      patience_(patience),
      opener_(options_.limits, [&catalog](const Diagnostic& said) { catalog.add(said); }) {}

std::shared_ptr<Lens> Document::make_lens(const Kind& kind, Names names) {
  std::vector<Override> overrides = options_.overrides;
  const Choices& choices = choices_[&kind];
  for (const auto& [numbers, choice] : choices) {
    // A declaration fixes the reading, so on the screen a name alone makes none.
    if (choice.reading || (names == Names::Declared && !choice.name.empty()))
      overrides.push_back(override_of(numbers, choice.reading.value_or(choice.unasked)));
  }
  const bool opens = options_.opens_fields;
  auto lens =
      std::make_shared<Lens>(kind, overrides, limits().max_depth, opens ? &opener_ : nullptr);
  for (const auto& [numbers, choice] : choices) {
    if (names == Names::Declared && !choice.name.empty()) lens->declare_name(numbers, choice.name);
  }
  return lens;
}

void Document::learn(Lens& lens, size_t entry) {
  const Bytes bytes = bytes_of(entry);
  opener_.earn(bytes.size());
  lens.learn(entry, bytes);
  patience_.spend(1 + std::min(bytes.size(), Lens::kSampleSize) / kBytesPerLesson);
}

void Document::learn_neighbours(Lens& lens, size_t entry) {
  const Kind* const kind = catalog_.at(entry).kind;
  const size_t first = entry - std::min(entry, kMostNeighbours / 2);
  const size_t end = std::min(catalog_.size(), first + kMostNeighbours);
  size_t size = 0;
  for (size_t i = first; i < end && size < Lens::kSampleSize; ++i) {
    if (i == entry || catalog_.at(i).kind != kind) continue;
    learn(lens, i);
    size += bytes_of(i).size();
  }
}

std::unique_ptr<Outline> Document::open(size_t entry) {
  const Kind* const kind = catalog_.at(entry).kind;
  if (kind == nullptr) return std::make_unique<Outline>(Subject{}, nullptr, patience_);
  if (!lenses_.contains(kind)) {
    if (lenses_.size() >= kMostLenses) lenses_.clear();
    std::shared_ptr<Lens> made = make_lens(*kind, Names::Drawn);
    learn_neighbours(*made, entry);
    lenses_[kind] = std::move(made);
  }
  const std::shared_ptr<Lens>& lens = lenses_[kind];
  learn(*lens, entry);
  const auto history = histories_.find(entry);
  const Version version = history == histories_.end() ? nullptr : history->second.latest();
  auto owner = std::make_shared<std::pair<std::shared_ptr<Lens>, Version>>(lens, version);
  return std::make_unique<Outline>(lens->subject(bytes_of(entry)), std::move(owner), patience_);
}

Bytes Document::bytes_of(size_t entry) const {
  const auto history = histories_.find(entry);
  if (history == histories_.end() || history->second.versions.empty())
    return catalog_.at(entry).bytes;
  return *history->second.versions.back();
}

bool Document::is_as_read(size_t entry) const {
  const auto choices = choices_.find(catalog_.at(entry).kind);
  return options_.overrides.empty() && !histories_.contains(entry) &&
         (choices == choices_.end() || choices->second.empty());
}

Choice Document::choice_for(size_t entry, const Row& row) const {
  Choice choice;
  const auto choices = choices_.find(catalog_.at(entry).kind);
  if (choices != choices_.end() && !choices->second.empty()) {
    const auto known = choices->second.find(row.numbers());
    if (known != choices->second.end()) choice = known->second;
  }
  if (!choice.reading) choice.unasked = row.node.item().reading;
  return choice;
}

void Document::choose(size_t entry, const Row& row, Choice choice) {
  const Kind* const kind = catalog_.at(entry).kind;
  if (choice.reading != choice_for(entry, row).reading) lenses_.erase(kind);
  if (choice.reading || !choice.name.empty()) {
    choices_[kind][row.numbers()] = std::move(choice);
  } else {
    choices_[kind].erase(row.numbers());
  }
}

std::string Document::name_of(size_t entry, const Row& row) const {
  std::string name = choice_for(entry, row).name;
  return name.empty() ? std::string(row.node.name()) : name;
}

Document::Proto Document::infer_proto() {
  const size_t count = catalog_.size();
  std::map<const Kind*, std::shared_ptr<Lens>> lenses;
  for (size_t i = 0; i < count; ++i) {
    const Kind* const kind = catalog_.at(i).kind;
    if (kind == nullptr) continue;
    std::shared_ptr<Lens>& lens = lenses[kind];
    if (!lens) lens = make_lens(*kind, Names::Declared);
    learn(*lens, i);
  }
  ProtoInference inference;
  for (size_t i = 0; i < count; ++i) {
    const Entry entry = catalog_.at(i);
    if (!entry.is_message()) continue;
    Record record = *entry.kind->first;
    record.bytes = bytes_of(i);
    Sighting call;
    if (record.origin.call != nullptr) {
      call = *record.origin.call;
      call.connection = entry.connection;
      call.stream = entry.stream;
      record.origin.call = &call;
    }
    patience_.spend(1 + record.bytes.size() / kBytesPerLesson);
    inference.add(record, lenses[entry.kind]->subject(record.bytes));
  }
  Proto proto;
  proto.text = to_text([&](Output& out) { proto.warnings = inference.write(out); });
  return proto;
}

void Document::replace(size_t entry, std::string bytes) {
  std::vector<Version>& versions = histories_[entry].versions;
  // The oldest steps of undo go first. The message as it was read always stays.
  while (!versions.empty() && (versions.size() + 1) * bytes.size() > limits().max_size)
    versions.erase(versions.begin());
  versions.push_back(std::make_shared<const std::string>(std::move(bytes)));
}

bool Document::undo(size_t entry) {
  const auto history = histories_.find(entry);
  if (history == histories_.end() || history->second.versions.empty()) return false;
  history->second.versions.pop_back();
  return true;
}

void Document::mark_saved(size_t entry) {
  const auto history = histories_.find(entry);
  if (history != histories_.end()) history->second.saved = history->second.latest();
}

bool Document::is_unsaved(size_t entry) const {
  const auto history = histories_.find(entry);
  return history != histories_.end() && history->second.latest() != history->second.saved;
}

std::vector<size_t> Document::edited_entries() const {
  std::vector<size_t> entries;
  entries.reserve(histories_.size());
  for (const auto& [entry, history] : histories_) entries.push_back(entry);
  return entries;
}

size_t Document::count_unsaved() const {
  size_t count = 0;
  for (const auto& [entry, history] : histories_) count += is_unsaved(entry) ? 1 : 0;
  return count;
}

}  // namespace pbdump::viewer
