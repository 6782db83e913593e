#include "pbdump/shape/learner.h"

#include "pbdump/message/likeness.h"

namespace pbdump {
namespace {

using wire::WireType;

/// Deeper payloads are judged one at a time.
constexpr size_t kMaxLearnedDepth = 128;
constexpr size_t kLargeMessage = size_t{1} << 20;
constexpr size_t kSampleOfSmall = 2048;
constexpr size_t kSampleOfLarge = 192;

Evidence& evidence_of(FieldShape& field) {
  if (!field.evidence) field.evidence = std::make_unique<Evidence>();
  return *field.evidence;
}

void note_number(FieldShape& field, const wire::Token& token) {
  if (field.declared != nullptr && wire_type_of(field.declared->type) == token.type) return;
  Evidence& evidence = evidence_of(field);
  if (token.type == WireType::Varint) {
    if (evidence.varints.full() || !evidence.varints.add(token.value)) return;
    field.guess.varint = evidence.varints.type();
    field.guess.maybe_zigzag = evidence.varints.zigzag() == Belief::Maybe;
    return;
  }
  FixedEvidence& fixed = token.type == WireType::I32 ? evidence.i32 : evidence.i64;
  if (fixed.full()) return;
  fixed.add(token.type, token.value);
  (token.type == WireType::I32 ? field.guess.i32 : field.guess.i64) = fixed.type(token.type);
}

/// Not if a schema or --as says that it holds something else.
bool may_be_wrapped(const FieldShape& field) {
  const Declaration* const declared = field.declared;
  if (declared == nullptr || field.holds_messages) return true;
  return !declared->given && (declared->type == Type::Bytes || declared->type == Type::String);
}

}  // namespace

void Learner::learn(MessageShape& root, Bytes message) {
  ++lesson_;
  learn_levels(root, message, 0);
  while (!wrapped_.empty()) {
    const Wrapped next = std::move(wrapped_.back());
    wrapped_.pop_back();
    learn_levels(*next.shape, next.bytes, next.depth);
  }
}

void Learner::learn_levels(MessageShape& root, Bytes message, size_t depth) {
  random_ = 0;
  origin_ = message.data();
  sample_size_ = message.size() < kLargeMessage ? kSampleOfSmall : kSampleOfLarge;
  tasks_.push_back({&root, depth, 0});
  task_payloads_.push_back(message);
  while (!tasks_.empty()) {
    const Task task = tasks_.back();
    tasks_.pop_back();
    ++round_;
    samples_in_use_ = 0;
    for (size_t i = task.first_payload; i < task_payloads_.size(); ++i) {
      read_level(*task.shape, task_payloads_[i], task.depth);
    }
    task_payloads_.resize(task.first_payload);
    for (size_t i = 0; i < samples_in_use_; ++i) {
      judge(samples_[i]);
      if (shapes_.opener != nullptr) try_opening(samples_[i]);
    }
  }
}

void Learner::read_level(MessageShape& shape, Bytes message, size_t depth) {
  open_groups_.clear();
  MessageShape* current = &shape;
  const char* const end = message.data() + message.size();
  wire::Token token;
  for (const char* at = message.data(); at != end; at = token.end) {
    wire::detail::prefetch_ahead(at, end);
    const wire::Fault fault = wire::read_token(at, end, token);
    if (fault != wire::Fault::None && fault != wire::Fault::PayloadCut) return;
    if (token.type == WireType::EndGroup) {
      if (open_groups_.empty()) return;
      current = open_groups_.back();
      open_groups_.pop_back();
      continue;
    }
    FieldShape* const field = current == nullptr ? nullptr : note_field(*current, token);
    const size_t field_depth = depth + open_groups_.size();
    if (token.type == WireType::StartGroup) {
      if (field_depth >= kMaxLearnedDepth) return;
      open_groups_.push_back(current);
      current = field == nullptr ? nullptr : &inside(*field);
    } else if (field == nullptr) {
      continue;
    } else if (token.type != WireType::Len) {
      note_number(*field, token);
    } else if (fault == wire::Fault::PayloadCut) {
      sample_of(*field, field_depth).cut_off = token.payload();
    } else {
      pick(sample_of(*field, field_depth), token.payload());
    }
  }
}

inline FieldShape* Learner::note_field(MessageShape& shape, const wire::Token& token) {
  FieldShape* field = shape.find(token.number);
  if (field == nullptr) field = shapes_.add_guessed(shape, token.number);
  if (field == nullptr) return nullptr;
  const auto offset = static_cast<size_t>(token.begin - origin_);
  if (field->lesson != lesson_ || offset < field->first_offset) field->first_offset = offset;
  field->lesson = lesson_;
  return field;
}

inline Learner::Sample& Learner::sample_of(FieldShape& field, size_t depth) {
  if (field.round != round_) {
    field.round = round_;
    field.sample = samples_in_use_++;
    if (samples_.size() < samples_in_use_) samples_.emplace_back();
    Sample& sample = samples_[field.sample];
    sample.field = &field;
    sample.depth = depth;
    sample.seen = 0;
    sample.payloads.clear();
    sample.cut_off = {};
  }
  return samples_[field.sample];
}

/// Reservoir sampling with a fixed seed: every occurrence has the same chance, in every run.
inline void Learner::pick(Sample& sample, Bytes payload) {
  if (payload.empty()) return;
  if (++sample.seen <= sample_size_) return sample.payloads.push_back(payload);
  random_ = random_ * 6364136223846793005 + 1442695040888963407;
  const uint64_t place = (random_ >> 32) * sample.seen >> 32;
  // The first occurrence stays, since hints are given there.
  if (place > 0 && place < sample_size_) sample.payloads[place] = payload;
}

void Learner::judge(Sample& sample) {
  FieldShape& field = *sample.field;
  const Declaration* const declared = field.declared;
  const bool declared_message = declared != nullptr && declared->type == Type::Message;
  if (declared != nullptr &&
      (declared->type == Type::String || (is_number(declared->type) && declared->repeated)))
    return;
  if (!declared_message) {
    PayloadEvidence& evidence = evidence_of(field).payloads;
    bool changed = !field.guess.payload;
    // A stride that is prime spreads the first looks over the whole sample.
    const size_t count = sample.payloads.size();
    const size_t stride = count % 37 == 0 ? 1 : 37;
    for (size_t i = 0; i < count && !evidence.full(); ++i)
      changed |= evidence.add(sample.payloads[i * stride % count]);
    if (changed) field.guess.payload = evidence.guess();
  }
  const bool messages = declared_message || field.holds_messages ||
                        field.guess.payload->reading.type == Type::Message;
  const bool mixed = !messages && field.guess.payload->mixed;
  if (sample.depth >= kMaxLearnedDepth) return;
  const size_t first = task_payloads_.size();
  if (messages || mixed) {
    for (const Bytes payload : sample.payloads) {
      if (mixed ? guess_misfit(payload).type == Type::Message : is_message(payload))
        task_payloads_.push_back(payload);
    }
  }
  if (!sample.cut_off.empty() && starts_like_message(sample.cut_off))
    task_payloads_.push_back(sample.cut_off);
  if (task_payloads_.size() > first) tasks_.push_back({&inside(field), sample.depth + 1, first});
}

void Learner::try_opening(const Sample& sample) {
  // Most paths hold nothing wrapped, so after this many values only a magic number is looked for.
  constexpr size_t kMostLooks = 16;
  FieldShape& field = *sample.field;
  if (field.wrapping.is_settled() || sample.depth >= kMaxLearnedDepth || !may_be_wrapped(field))
    return;
  Type guessed = field.guess.payload ? field.guess.payload->reading.type : Type::String;
  if (field.declared != nullptr && field.declared->type == Type::Bytes && guessed != Type::String)
    guessed = Type::Bytes;
  for (const Bytes payload : sample.payloads) {
    if (field.wrapping_looks++ >= kMostLooks && !field.wrapping.is_likely() &&
        !starts_compressed(payload))
      continue;
    if (guessed == Type::Message && is_message(payload)) continue;
    const bool has_sign = field.holds_messages || shapes_.opener->has_sign(payload);
    if ((!has_sign && guessed != Type::Bytes) || !field.wrapping.wants_trial(has_sign)) continue;
    std::optional<Unwrapped> content = shapes_.opener->open(payload);
    field.wrapping.add(content);
    if (!content) continue;
    shapes_.has_wrapped_paths = true;
    for (std::string& message : content->messages)
      wrapped_.push_back({&inside(field), sample.depth + 1, std::move(message)});
  }
}

MessageShape& Learner::inside(FieldShape& field) {
  if (field.message == nullptr) field.message = &shapes_.add_message();
  return *field.message;
}

}  // namespace pbdump
