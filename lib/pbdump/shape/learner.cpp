#include "pbdump/shape/learner.h"

#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/shape/time_evidence.h"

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

void note_possible_time(FieldShape& field, uint64_t bits, Type type) {
  DistinctValues& integers = evidence_of(field).other_integers;
  if (integers.full() || !integers.add(bits)) return;
  Meaning unit = time_unit_of(integers.values(), type);
  if (unit != Meaning::None && field.declared != nullptr && names_no_time(field.declared->name))
    unit = Meaning::None;
  field.guess.time_unit = unit;
}

void note_varint(FieldShape& field, uint64_t value) {
  VarintEvidence& varints = evidence_of(field).varints;
  if (varints.full() || !varints.add(value)) return;
  const Type type = varints.type();
  field.guess.varint = type;
  field.guess.time_unit = time_unit_of(varints.values(), type);
  field.guess.maybe_zigzag =
      field.guess.time_unit == Meaning::None && varints.zigzag() == Belief::Maybe;
}

void note_fixed(FieldShape& field, const wire::Token& token) {
  Evidence& evidence = evidence_of(field);
  FixedEvidence& fixed = token.type == WireType::I32 ? evidence.i32 : evidence.i64;
  if (fixed.full()) return;
  fixed.add(token.type, token.value);
  const Type type = fixed.type(token.type);
  std::optional<Type>& guess = token.type == WireType::I32 ? field.guess.i32 : field.guess.i64;
  guess = type;
  note_possible_time(field, token.value, type);
}

void note_number(FieldShape& field, const wire::Token& token) {
  if (field.declared != nullptr && wire_type_of(field.declared->type) == token.type) {
    note_possible_time(field, token.value, field.declared->type);
  } else if (token.type == WireType::Varint) {
    note_varint(field, token.value);
  } else {
    note_fixed(field, token);
  }
}

/// As a string or as packed numbers, which leaves nothing to guess.
bool is_declared_plain(const FieldShape& field) {
  const Declaration* const declared = field.declared;
  return declared != nullptr &&
         (declared->type == Type::String || (is_number(declared->type) && declared->repeated));
}

bool is_declared_message(const FieldShape& field) {
  return field.declared != nullptr && field.declared->type == Type::Message;
}

/// Whether the call between packed varints and bytes was close.
bool is_run_or_bytes(const PayloadGuess& guess) {
  const auto are = [](Reading run, Reading bytes) {
    return run.packed && wire_type_of(run.type) == WireType::Varint && bytes.type == Type::Bytes;
  };
  return guess.runner_up &&
         (are(guess.reading, *guess.runner_up) || are(*guess.runner_up, guess.reading));
}

/// Not if a schema or --as says that it holds something else.
bool may_be_wrapped(const FieldShape& field) {
  const Declaration* const declared = field.declared;
  if (declared == nullptr || field.holds_messages) return true;
  return !declared->given && (declared->type == Type::Bytes || declared->type == Type::String);
}

}  // namespace

bool Learner::learn(MessageShape& root, Bytes message) {
  ++lesson_;
  const bool is_whole = learn_levels(root, message, 0);
  while (!wrapped_.empty()) {
    const Wrapped next = std::move(wrapped_.back());
    wrapped_.pop_back();
    learn_levels(*next.shape, next.bytes, next.depth);
  }
  return is_whole;
}

bool Learner::learn_levels(MessageShape& root, Bytes message, size_t depth) {
  random_ = 0;
  origin_ = message.data();
  sample_size_ = message.size() < kLargeMessage ? kSampleOfSmall : kSampleOfLarge;
  tasks_.push_back({&root, depth, 0});
  task_payloads_.push_back(message);
  bool is_whole = true;
  while (!tasks_.empty()) {
    const Task task = tasks_.back();
    tasks_.pop_back();
    ++round_;
    samples_in_use_ = 0;
    for (size_t i = task.first_payload; i < task_payloads_.size(); ++i) {
      is_whole &= read_level(*task.shape, task_payloads_[i], task.depth) || task.depth != depth;
    }
    task_payloads_.resize(task.first_payload);
    const std::span<Sample> samples(samples_.data(), samples_in_use_);
    bool has_news = false;
    for (const Sample& sample : samples) has_news |= judge(sample, *task.shape);
    if (has_news) consult_siblings(samples);
    for (const Sample& sample : samples) {
      descend(sample);
      if (shapes_.opener != nullptr) try_opening(sample);
    }
  }
  return is_whole;
}

bool Learner::read_level(MessageShape& shape, Bytes message, size_t depth) {
  open_groups_.clear();
  MessageShape* current = &shape;
  const char* const end = message.data() + message.size();
  wire::Token token;
  bool is_plain = true;
  for (const char* at = message.data(); at != end; at = token.end) {
    wire::detail::prefetch_ahead(at, end);
    const wire::Fault fault = wire::read_token(at, end, token);
    if (fault != wire::Fault::None && fault != wire::Fault::PayloadCut) return false;
    is_plain &= fault == wire::Fault::None && token.type != WireType::StartGroup;
    if (token.type == WireType::EndGroup) {
      if (open_groups_.empty()) return false;
      current = open_groups_.back();
      open_groups_.pop_back();
      continue;
    }
    FieldShape* const field = current == nullptr ? nullptr : note_field(*current, token);
    const size_t field_depth = depth + open_groups_.size();
    if (token.type == WireType::StartGroup) {
      if (field_depth >= kMaxLearnedDepth) return false;
      open_groups_.push_back(current);
      current = field == nullptr ? nullptr : &inside(*field);
    } else if (field == nullptr) {
      continue;
    } else if (token.type != WireType::Len) {
      // The field that holds a Timestamp or a Duration says what it is, with its fraction.
      if (!current->is_time()) note_number(*field, token);
    } else if (fault == wire::Fault::PayloadCut) {
      sample_of(*field, field_depth).cut_off = token.payload();
    } else {
      pick(sample_of(*field, field_depth), token.payload());
    }
  }
  return is_plain;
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

bool Learner::judge(const Sample& sample, MessageShape& owner) {
  FieldShape& field = *sample.field;
  if (is_declared_plain(field) || is_declared_message(field)) return false;
  PayloadEvidence& evidence = evidence_of(field).payloads;
  bool changed = !field.guess.payload;
  // A stride that is prime spreads the first looks over the whole sample.
  const size_t count = sample.payloads.size();
  const size_t stride = count % 37 == 0 ? 1 : 37;
  for (size_t i = 0; i < count && !evidence.full(); ++i)
    changed |= evidence.add(sample.payloads[i * stride % count]);
  if (!changed) return false;
  field.guess.payload = evidence.guess();
  field.guess.content = evidence.content().meaning();
  if (field.number == 1 && owner.name.empty() && evidence.content().names_well_known_type())
    owner.well_known = WellKnown::Any;
  return true;
}

/// A message of columns has several packed runs, and one of hashes has several of those.
void Learner::consult_siblings(std::span<const Sample> samples) {
  int runs = 0;
  int opaque = 0;
  for (const Sample& sample : samples) {
    const std::optional<PayloadGuess>& guess = sample.field->guess.payload;
    if (!guess || guess->mixed || is_run_or_bytes(*guess)) continue;
    runs += guess->reading.packed ? 1 : 0;
    opaque += guess->reading.type == Type::Bytes ? 1 : 0;
  }
  if (runs == opaque) return;
  for (const Sample& sample : samples) {
    Guess& guess = sample.field->guess;
    if (!guess.payload || !is_run_or_bytes(*guess.payload)) continue;
    const bool has_meaning = guess.content != Meaning::None;
    if (guess.payload->reading.packed != (runs > opaque) && !has_meaning)
      std::swap(guess.payload->reading, *guess.payload->runner_up);
  }
}

void Learner::descend(const Sample& sample) {
  FieldShape& field = *sample.field;
  if (is_declared_plain(field)) return;
  const bool messages = is_declared_message(field) || field.holds_messages ||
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
    std::optional<Unwrapped> content = shapes_.opener->learn(payload, field.wrapping);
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
