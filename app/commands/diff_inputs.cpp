#include "commands/diff_inputs.h"

#include <fmt/core.h>

#include <functional>
#include <utility>

#include "pbdump/shape/walk.h"

namespace pbdump::app {
namespace {

/// Well below the number of shapes at which the reader forgets them all.
constexpr size_t kMostFamilies = 1000;

bool lies_in(Bytes part, Bytes whole) {
  const std::less_equal<> not_after;
  return not_after(whole.data(), part.data()) &&
         not_after(part.data() + part.size(), whole.data() + whole.size());
}

/// What two messages must agree on to be paired, or nothing if that is not known.
std::string pairing_name(const Origin& origin, const Subject& subject) {
  if (!subject.shape->name.empty()) return subject.shape->name;
  if (!origin.type.empty() || origin.call == nullptr) return std::string(origin.type);
  if (origin.call->name().empty()) return {};
  // A plain HTTP path often has an id or a query in it, so it does not count.
  return std::string(origin.call->method).append(" ").append(name_of(origin.call->direction));
}

}  // namespace

DiffInputs::DiffInputs(Session& session)
    : session_(session), reader_(session.make_reader(Learning::AsTheyCome)) {}

std::vector<ComparedMessage> DiffInputs::read(const std::string& name) {
  const std::shared_ptr<Source> input = session_.try_open(name);
  if (!input) return {};
  sources_.push_back(input);
  had_bytes_ |= !input->peek(0).empty();
  whole_ = input->ended() ? input->peek(0) : Bytes();
  size_ = 0;
  reader_->read(*input, name, *this);
  return std::exchange(messages_, {});
}

void DiffInputs::finish() {
  // Asking for a shape may make the reader forget the others, but only once for this few.
  for (auto& [key, family] : families_) reader_->subject_of(*family.sample);
  std::map<std::string, uint32_t> kinds{{"", 0}};
  for (auto& [key, family] : families_) {
    family.type.reading = reader_->subject_of(*family.sample);
    const std::string name = pairing_name(family.sample->origin, family.type.reading);
    family.type.kind = kinds.try_emplace(name, static_cast<uint32_t>(kinds.size())).first->second;
  }
  reader_->finish();
}

Findings DiffInputs::message(const Record& record, const Subject& subject) {
  const Limits& limits = session_.options.limits();
  if (size_ > limits.max_size) return {};
  size_ += record.bytes.size() + (messages_.empty() ? 0 : sizeof(ComparedMessage));
  if (size_ > limits.max_size) {
    session_.report(Severity::Error, "the messages to compare are " + limits.over_max_size());
    return {};
  }
  messages_.push_back({keep(record.bytes), &type_of(record)});
  Findings findings = inspect(subject);
  // No parser takes such a message, so its other values do not count either.
  const Findings::Tally bad_runs =
      std::exchange(findings.problems[static_cast<size_t>(Problem::BadPackedRun)], {});
  if (bad_runs.count > 0) {
    session_.report(
        about(record, Severity::Error,
              fmt::format("the packed run at offset {} is broken", bad_runs.first_offset)));
  }
  return findings;
}

/// Copies the bytes, unless they lie in an input that has ended and so will not move.
Bytes DiffInputs::keep(Bytes bytes) {
  constexpr size_t kBlock = size_t{1} << 20;
  Source& input = *sources_.back();
  if (lies_in(bytes, whole_) || (input.ended() && lies_in(bytes, input.peek(0)))) return bytes;
  if (copies_.empty() || copies_.back().capacity() - copies_.back().size() < bytes.size())
    copies_.emplace_back().reserve(std::max(kBlock, bytes.size()));
  std::string& block = copies_.back().append(bytes);
  return Bytes(block).substr(block.size() - bytes.size());
}

const MessageType& DiffInputs::type_of(const Record& record) {
  write_typing_key(key_, record);
  if (const auto found = families_.find(key_); found != families_.end()) return found->second.type;
  Record sample;
  if (families_.size() < kMostFamilies) sample = {{}, record.frame, record.origin};
  write_typing_key(key_, sample);
  return families_.try_emplace(key_, Family{KeptRecord(sample), {}}).first->second.type;
}

}  // namespace pbdump::app
