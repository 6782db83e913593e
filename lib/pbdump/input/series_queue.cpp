#include "pbdump/input/series_queue.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/input/causes.h"
#include "pbdump/input/part_receiver.h"

namespace pbdump {
namespace {

/// Past any of these, a series is settled by what it has, and a new one is none.
constexpr size_t kMostSeries = 4096;
constexpr size_t kMostWaiting = 2048;
constexpr size_t kMostWaitingBytes = size_t{4} << 20;

}  // namespace

Receiver& SeriesQueue::receiver() {
  static Silence silence;
  return receiver_ == nullptr ? silence : *receiver_;
}

SeriesQueue::Known& SeriesQueue::find(std::string_view key) {
  auto found = known_.find(key);
  if (found == known_.end()) {
    found = known_.try_emplace(std::string(known_.size() < kMostSeries ? key : "")).first;
    found->second.key = found->first;
    // Payloads that share nothing but the lack of a key are never sampled together.
    if (found->first.empty()) found->second.series.stand_apart();
  }
  return found->second;
}

bool SeriesQueue::dismisses(std::string_view key, const Payload& payload, std::string_view name) {
  if (!find(key).series.dismisses(payload, context_, content_)) return false;
  ++around_.tries;
  if (!payload.noun.empty()) context_.ledger().skip(payload.noun, why_skipped(payload.bytes), name);
  return true;
}

void SeriesQueue::add(std::string_view key, const Payload& payload, const Record& where,
                      Done done) {
  if (!context_.is_trial()) context_.budget().earn(payload.bytes.size());
  Known& known = find(key);
  Record record{payload.bytes, where.frame, where.origin};
  // A long one has evidence enough of its own, and is not copied.
  const bool is_long = payload.bytes.size() > kMostWaitingBytes / 4;
  if (is_long) flush();
  const bool is_sampled = !is_long && known.series.wants_sample();
  if (!is_sampled && entries_.empty()) return judge(known, payload, record, done);

  const uint64_t number = known.added++;
  if (is_sampled) {
    sample_bytes_ -= known.series.sample_bytes();
    known.series.add_to_sample(payload);
    sample_bytes_ += known.series.sample_bytes();
    if (known.series.has_full_sample() || sample_bytes_ > kMostWaitingBytes) settle(known, true);
  } else {
    known.decided = known.added;
  }
  hold({KeptRecord(record), &known, number, payload, std::string(payload.fault), std::move(done)});
}

void SeriesQueue::settle(Known& known, bool is_final) {
  Series& series = known.series;
  const bool is_crowded = sample_bytes_ > kMostWaitingBytes;
  sample_bytes_ -= series.sample_bytes();
  series.settle(around_, context_);
  if (is_crowded) series.drop_sample();
  sample_bytes_ += series.sample_bytes();
  around_.has_messages |= series.holds_messages();
  if (is_final || series.holds_messages()) known.decided = known.added;
}

void SeriesQueue::hold(Entry entry) {
  held_bytes_ += entry.record.size();
  entries_.push_back(std::move(entry));
  has_news_ = true;
  release();
}

void SeriesQueue::release() {
  for (; !entries_.empty(); entries_.pop_front()) {
    Entry& entry = entries_.front();
    if (!entry.is_ready()) {
      if (entries_.size() <= kMostWaiting && held_bytes_ <= kMostWaitingBytes) return;
      settle(*entry.known, true);
    }
    pass_on(entry);
  }
}

void SeriesQueue::hurry() {
  carver_.hurry();
  if (!std::exchange(has_news_, false)) return;
  for (Entry& entry : entries_) {
    if (!entry.is_ready() && entry.number + 1 == entry.known->added) settle(*entry.known, false);
  }
  entries_.remove_if([&](Entry& entry) {
    // One that is sure by itself need not wait for its series.
    entry.payload.bytes = entry.record->bytes;
    entry.payload.fault = entry.fault;
    const bool is_ready =
        entry.is_ready() || (!std::exchange(entry.was_hurried, true) &&
                             entry.known->series.is_sure_of(entry.payload, around_, context_));
    if (is_ready) pass_on(entry);
    return is_ready;
  });
}

void SeriesQueue::flush() {
  // The series that are sure go first, since they speak for the others.
  for (const bool is_final : {false, true}) {
    around_.is_at_end = is_final;
    for (Entry& entry : entries_) {
      if (!entry.is_ready() && entry.number + 1 == entry.known->added)
        settle(*entry.known, is_final);
    }
  }
  around_.is_at_end = false;
  release();
  carver_.flush();
}

void SeriesQueue::pass_on(Entry& entry) {
  held_bytes_ -= entry.record.size();
  if (entry.action) return entry.action(*entry.record, receiver());
  if (entry.known == nullptr) return receiver().message(*entry.record);
  entry.payload.bytes = entry.record->bytes;
  entry.payload.fault = entry.fault;
  judge(*entry.known, entry.payload, *entry.record, entry.done);
}

void SeriesQueue::judge(Known& known, const Payload& payload, const Record& where,
                        const Done& done) {
  Series& series = known.series;
  const Fate fate = series.judge(payload, around_, context_, content_);
  const bool is_shown = fate == Fate::Shown || fate == Fate::Damaged;
  size_t messages = 0;
  if (is_shown && receiver_ != nullptr) {
    note_layout(known);
    for (Record& record : content_.records) {
      if (record.frame.compression.empty()) record.frame.compression = where.frame.compression;
    }
    messages = content_.deliver(where.origin, context_, *receiver_);
    const bool lacks_cause = fate == Fate::Damaged && content_.fault.empty() &&
                             !content_.as_input && content_.records.size() == 1;
    if (lacks_cause && where.origin.call == nullptr) {
      PartReceiver placed(*receiver_, where.origin);
      report_damage(content_.records[0].bytes, context_.limits(), placed);
    }
  }
  Source bytes(payload.bytes);
  const bool is_carved = fate == Fate::Skipped && payload.may_carve && receiver_ != nullptr &&
                         !context_.is_trial() && carve(bytes, where.origin);
  // A container that turns out to hold nothing is skipped too.
  if (receiver_ != nullptr && !is_carved)
    account(known, content_.as_input && messages == 0 ? Fate::Skipped : fate, payload,
            where.origin);
  around_.tries += is_shown ? 0 : 1;
  around_.has_messages |= is_shown;
  if (done)
    done({fate, where, series.chain(), content_, messages, series.holds_messages(), receiver()});
}

void SeriesQueue::account(Known& known, Fate fate, const Payload& payload, const Origin& origin) {
  // Shorter junk among messages is NULL, N/A or the like.
  constexpr size_t kShortestWorthAWarning = 12;
  constexpr std::string_view kAmongMessages = " without protobuf, among messages";
  Ledger& ledger = context_.ledger();
  if (fate == Fate::Shown || fate == Fate::Damaged) {
    known.has_shown = true;
    if (known.passed_over > 0)
      ledger.miss("value", kAmongMessages, known.first_passed, std::exchange(known.passed_over, 0));
  } else if (!payload.noun.empty()) {
    // A text is searched by its places, and a container by its names.
    const std::string_view name =
        origin.series.empty() || !context_.is_inside(FormatKind::Container) ? origin.place
                                                                            : origin.series;
    ledger.skip(payload.noun, why_skipped(payload.bytes), origin.call == nullptr ? name : "");
  } else if (known.key.empty() ||
             (payload.is_spelled && payload.prior < 0 && fate == Fate::Skipped)) {
    return;  // The words after a word are prose as a rule, and so no series that can lose one.
  } else if (payload.bytes.size() < kShortestWorthAWarning && known.has_shown) {
    ledger.skip("short value", kAmongMessages, origin.place);
  } else if (known.has_shown) {
    ledger.miss("value", kAmongMessages, origin.place);
  } else if (known.series.is_in_doubt() && payload.votes) {
    ledger.skip("value", kInDoubt, origin.series);
  } else if (payload.bytes.size() >= kShortestWorthAWarning && known.passed_over++ == 0) {
    known.first_passed = origin.place;
  }
}

void SeriesQueue::note_layout(Known& known) {
  constexpr size_t kMostNotes = 32;
  for (const Wrapping& step : known.series.chain()) {
    const bool is_learned = step.is(FormatKind::Framing) && step.layout.framing == Framing::Learned;
    if (!is_learned || notes_.size() == kMostNotes ||
        std::exchange(known.noted, step.layout) == step.layout)
      continue;
    const std::string text = fmt::format(
        "{} has {}", known.key.empty() ? "a payload" : known.key.substr(0, known.key.find('\t')),
        step.layout.describe());
    if (notes_.insert(text).second) receiver_->report(Severity::Note, text);
  }
}

void SeriesQueue::then(std::function<void(Receiver&)> action) {
  if (entries_.empty()) return action(receiver());
  hold({.record = KeptRecord({}),
        .action = [action = std::move(action)](const Record&, Receiver& to) { action(to); }});
}

void SeriesQueue::message(const Record& record) {
  if (record.bytes.size() > kMostWaitingBytes / 4) flush();
  if (entries_.empty()) return receiver().message(record);
  hold({KeptRecord(record)});
}

void SeriesQueue::event(const Event& event) {
  if (entries_.empty()) return receiver().event(event);
  event_if(event, [](Event&) { return true; });
}

void SeriesQueue::event_if(const Event& event, std::function<bool(Event&)> amend) {
  auto action = [kept = event, amend = std::move(amend)](const Record& parts,
                                                         Receiver& to) mutable {
    if (kept.payload) kept.payload = parts.bytes;
    kept.frame = parts.frame;
    kept.origin = parts.origin;
    if (amend(kept)) to.event(kept);
  };
  const Record parts{event.payload.value_or(""), event.frame, event.origin};
  if (entries_.empty()) return action(parts, receiver());
  hold({.record = KeptRecord(parts), .action = std::move(action)});
}

void SeriesQueue::diagnostic(const Diagnostic& diagnostic) {
  if (entries_.empty()) return receiver().diagnostic(diagnostic);
  const auto action = [kept = diagnostic](const Record& parts, Receiver& to) {
    to.diagnostic({kept.severity, kept.text, parts.origin, kept.rival});
  };
  hold({.record = KeptRecord({.origin = diagnostic.origin}), .action = action});
}

}  // namespace pbdump
