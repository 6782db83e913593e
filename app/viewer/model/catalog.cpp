#include "viewer/model/catalog.h"

#include <algorithm>

#include "pbdump/base/escape.h"

namespace pbdump::viewer {

Catalog::Summary Catalog::summary() const {
  const std::lock_guard lock(mutex_);
  return summary_;
}

size_t Catalog::size() const {
  const std::lock_guard lock(mutex_);
  return entries_.size();
}

Entry Catalog::at(size_t index) const {
  const std::lock_guard lock(mutex_);
  return entries_[index];
}

std::vector<Note> Catalog::notes() const {
  const std::lock_guard lock(mutex_);
  return notes_;
}

std::optional<Bytes> Catalog::sole_input() const {
  const std::lock_guard lock(mutex_);
  return sole_input_;
}

void Catalog::set_sole_input(Bytes bytes) {
  const std::lock_guard lock(mutex_);
  sole_input_ = bytes;
}

Bytes Catalog::keep(Bytes bytes) {
  constexpr size_t kBlockSize = size_t{256} << 10;
  if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < bytes.size())
    blocks_.emplace_back().reserve(std::max(kBlockSize, bytes.size()));
  std::string& block = blocks_.back();
  block.append(bytes);
  footprint_ += bytes.size();
  return Bytes(block).substr(block.size() - bytes.size());
}

void Catalog::hold(std::shared_ptr<void> owner) { owners_.push_back(std::move(owner)); }

const Kind* Catalog::add(Kind kind) {
  footprint_ += kind.first.size();
  return &kinds_.emplace_back(std::move(kind));
}

size_t Catalog::add(const Entry& entry) {
  footprint_ += sizeof(Entry);
  const std::lock_guard lock(mutex_);
  entries_.push_back(entry);
  if (entry.is_message()) ++summary_.messages;
  return summary_.entries++;
}

void Catalog::add(const Diagnostic& diagnostic) {
  // No one reads more, and a stream can have a fault in each message.
  constexpr size_t kMostNotes = 1000;
  Note note{diagnostic.severity, printable(describe(diagnostic))};
  const std::lock_guard lock(mutex_);
  if (note.severity == Severity::Error) ++summary_.errors;
  if (note.severity == Severity::Layers && summary_.layers.empty())
    summary_.layers = printable(diagnostic.text);
  if (notes_.size() > kMostNotes) return;
  if (notes_.size() == kMostNotes) note = {Severity::Warning, "later notes are left out"};
  notes_.push_back(std::move(note));
  summary_.notes = notes_.size();
}

void Catalog::set_health(size_t index, Health health) {
  const std::lock_guard lock(mutex_);
  entries_[index].health = health;
}

void Catalog::complete() {
  const std::lock_guard lock(mutex_);
  summary_.is_complete = true;
}

}  // namespace pbdump::viewer
