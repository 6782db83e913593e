#include "sample_reader.h"

namespace pbdump::app {

void SampleReader::read_samples() {
  read_all(false);
  release();
}

void SampleReader::on_message(const Record& record) {
  constexpr size_t kMostHeld = size_t{16} << 20;
  const Subject subject = typing_.learn(record);
  held_size_ += record.bytes.size() + sizeof(Held);
  // A broken message is not held, so that its error comes with its own file and number.
  if (held_size_ > kMostHeld || !is_message(record.bytes, options_.limits.max_depth)) {
    report_findings(record, on_sample(record, subject));
    if (held_size_ > kMostHeld) release();
    return;
  }
  Held& held = held_.emplace_back(Held{std::string(record.bytes), {}, {}, {}, record.frame});
  if (record.origin.call == nullptr) return;
  held.sighting = *record.origin.call;
  held.sighting->source = held.source = record.origin.call->source;
  held.sighting->method = held.method = record.origin.call->method;
  held.sighting->path = held.path = record.origin.call->path;
  held.sighting->destination = {};
}

void SampleReader::release() {
  for (; !held_.empty(); held_.pop_front()) {
    const Held& held = held_.front();
    const Record record{held.bytes, held.frame, {held.sighting ? &*held.sighting : nullptr}};
    const Findings findings = on_sample(record, typing_.subject_of(record));
    if (findings.error) session_.report(Severity::Error, findings.error.message());
  }
}

}  // namespace pbdump::app
