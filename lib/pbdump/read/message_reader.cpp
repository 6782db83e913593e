#include "pbdump/read/message_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/parallel.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/scanner.h"
#include "pbdump/record/read_ahead.h"
#include "pbdump/schema/ranking.h"

namespace pbdump {
namespace {

template <class Value, class Test>
bool is_empty_or_any(const std::vector<Value>& wanted, Test test) {
  return wanted.empty() || std::ranges::any_of(wanted, test);
}

bool has_any_part(std::string_view text, const std::vector<std::string>& parts) {
  return is_empty_or_any(
      parts, [&](const std::string& part) { return contains(lower(text), lower(part)); });
}

/// With --lines, the line is part of it.
std::string line_and_place(const Origin& origin) {
  if (origin.line == 0) return std::string(origin.place);
  return "line " + std::to_string(origin.line) + ", " + std::string(origin.place);
}

/// Enough samples to settle the guesses, and little beside a large input.
constexpr size_t kMostHeld = size_t{16} << 20;
constexpr uint64_t kMessagesPerProgress = 256;

std::string full_name_of(const Schema* schema, const std::string& type) {
  return schema == nullptr || type.empty() ? "" : schema->find_type(type);
}

/// A string field of hex or base64 is such a text itself, with a newline for its tag.
bool is_text_of_type(Source& input, const Schema& schema, const std::string& type) {
  constexpr size_t kLongest = 4096;
  if (!input.starts_with("\n") || !is_text(input.first_or_pause(kLongest, 1)) || !input.ended() ||
      !is_message(input.peek(0)))
    return false;
  Shapes shapes;
  schema.declare_types(shapes);
  TypeRanking ranking(shapes, {schema.find_type(type)});
  ranking.add(input.peek(0));
  return ranking.best().misfits == 0;
}

std::vector<TypeRule> with_full_names(const Schema* schema, std::vector<TypeRule> rules) {
  for (TypeRule& rule : rules) rule.type = full_name_of(schema, rule.type);
  return rules;
}

std::vector<Override> with_full_names(const Schema* schema, std::vector<Override> overrides) {
  for (Override& override : overrides) {
    if (override.type.empty()) continue;
    // A word in lower case is more likely a scalar type with a slip in it.
    if (schema == nullptr ||
        (override.type == lower(override.type) && !schema->has_type(override.type)))
      throw UsageError(name_of(Setting::Override) + ": " + unknown_type(override.type));
    override.type = schema->find_type(override.type);
  }
  return overrides;
}

std::unique_ptr<Schema> open_schema(SchemaFiles files, const Limits& limits,
                                    const std::string& keylog, const Report& report) {
  files.read_recording = recording_reader(limits, keylog);
  return std::make_unique<Schema>(files, [&](const std::string& text) {
    report({Severity::Warning, text});
  });
}

bool needs_schema(const SchemaFiles& files, std::string_view type) {
  if (files.names_any() || type.starts_with("google.protobuf.")) return true;
  if (!type.empty() && files.libraries.empty())
    throw UsageError(fmt::format("{} needs a schema: {} FILE or {} FILE", name_of(Setting::Type),
                                 name_of(Setting::Proto), name_of(Setting::DescriptorSet)));
  return !type.empty();
}

std::unique_ptr<Schema> schema_for_reading(const ReadOptions& options, const Report& report) {
  const auto needs_one = [&](const auto& named) {
    return needs_schema(options.schema, named.type);
  };
  const auto is_well_known = [](const Override& override) {
    return override.type.starts_with("google.protobuf.");
  };
  if (options.schema.libraries.empty() && !needs_one(options) &&
      std::ranges::none_of(options.type_rules, needs_one) &&
      std::ranges::none_of(options.overrides, is_well_known))
    return nullptr;
  return open_schema(options.schema, options.input.limits, options.input.keylog, report);
}

}  // namespace

bool Filter::passes(const Origin& origin) const {
  static constexpr Sighting kNoCall;
  const Sighting& call = origin.call == nullptr ? kNoCall : *origin.call;
  const auto has_port = [&](uint16_t port) {
    const std::string ending = ":" + std::to_string(port);
    return call.source.ends_with(ending) || call.destination.ends_with(ending);
  };
  return is_empty_or_any(ports, has_port) &&
         is_empty_or_any(streams, [&](uint32_t stream) { return call.stream == stream; }) &&
         has_any_part(call.name(), methods) && has_any_part(call.topic, topics) &&
         (places.empty() || has_any_part(line_and_place(origin), places));
}

bool Filter::wants_number(uint64_t number) const {
  return is_empty_or_any(numbers, [&](uint64_t wanted) { return wanted == number; });
}

bool Filter::wants_later(uint64_t number) const {
  return is_empty_or_any(numbers, [&](uint64_t wanted) { return wanted > number; });
}

std::unique_ptr<Schema> load_schema(const SchemaFiles& files, std::string_view type,
                                    const Report& report) {
  return needs_schema(files, type) ? open_schema(files, {}, "", report) : nullptr;
}

MessageReader::MessageReader(ReadOptions options, Report report)
    : options_(std::move(options)),
      report_(std::move(report)),
      schema_(schema_for_reading(options_, report_)),
      opener_(options_.input.limits, [this](const Diagnostic& said) { diagnostic(said); }),
      typing_({schema_.get(), full_name_of(schema_.get(), options_.type),
               with_full_names(schema_.get(), options_.overrides), options_.input.limits,
               [this](Severity severity, const std::string& text) { this->report(severity, text); },
               options_.opens_fields ? &opener_ : nullptr,
               with_full_names(schema_.get(), options_.type_rules)}),
      problems_(report_) {}

void MessageReader::read(Source& input, std::string_view file, Consumer& consumer) {
  consumer_ = &consumer;
  file_ = file;
  ++files_together_;
  counts_ = {};
  if (options_.finding == Finding::ByFormat) {
    read_reflection_ahead(input, options_.input.limits,
                          [&](const Record& record) { typing_.carried().observe(record); });
  }
  if (options_.finding == Finding::AtAnyOffset) {
    scan::read_finds(input, options_.input, *this);
  } else if (schema_ && !options_.type.empty() && !options_.input.spelling &&
             !options_.input.lines && is_text_of_type(input, *schema_, options_.type)) {
    InputOptions as_binary = options_.input;
    as_binary.spelling = nullptr;
    read_messages(input, as_binary, *this);
  } else if (consumer.allows_reading_ahead() && input.ended() &&
             is_worth_sharing(input.peek(0).size())) {
    read_ahead([&](Receiver& relay) { read_messages(input, options_.input, relay); }, *this);
  } else {
    read_messages(input, options_.input, *this);
  }
  report_filtering();
}

void MessageReader::finish() {
  release();
  problems_.flush();
  // What is said of several files together blames none of them.
  if (std::exchange(files_together_, 0) > 1) file_.clear();
  typing_.finish();
}

void MessageReader::forget() {
  typing_.forget();
  held_size_ = 0;
}

void MessageReader::message(const Record& record) {
  const uint64_t number = ++counts_.messages;
  found_last_whole_ = false;
  if (number % kMessagesPerProgress == 0 && options_.on_progress) options_.on_progress();
  const Sighting* const call = record.origin.call;
  if (call == nullptr || call->name().empty()) ++counts_.without_method;

  opener_.earn(record.bytes.size());
  if (is_reflection(call)) typing_.carried().observe(record);
  const Filter& filter = options_.filter;
  if (!filter.passes(record.origin)) return;
  if (!filter.wants_number(number)) {
    // The message that is wanted then reads as it does among the others.
    if (filter.wants_later(number)) typing_.learn(record);
    return;
  }
  ++counts_.passed;
  Record numbered = record;
  numbered.origin.file = file_;
  numbered.origin.number = number;
  deliver(numbered);
}

void MessageReader::deliver(const Record& record) {
  if (record.bytes.empty() && stands_alone(record)) report(Severity::Note, kEmptyInputNote);
  const bool may_have_type =
      schema_ || typing_.carried().has_any() || is_reflection(record.origin.call);
  const bool bytes_will_do = !may_have_type && !consumer_->needs_guesses();
  Subject subject{record.bytes, &no_shape_, nullptr, options_.input.limits.max_depth};
  if (!bytes_will_do) subject = learn_sample(record);
  found_last_whole_ = subject.is_checked();
  if (options_.learning == Learning::SamplesFirst && held_size_ <= kMostHeld)
    return hold(record, subject);
  const Findings findings = consumer_->message(record, subject);
  found_last_whole_ |= bytes_will_do && !findings.error;
  problems_.add(record, findings);
}

Subject MessageReader::learn_sample(const Record& record) {
  const size_t size = consumer_->sample_size();
  if (record.bytes.size() <= size) return typing_.learn(record);
  Subject subject = typing_.learn({record.bytes.substr(0, size), record.frame, record.origin});
  subject.bytes = record.bytes;
  return subject;
}

void MessageReader::hold(const Record& record, const Subject& subject) {
  const bool has_room = held_size_ + record.bytes.size() <= kMostHeld;
  // A broken message goes on at once, so that its error comes just before the likely cause.
  if (has_room && is_message(record.bytes, subject.max_depth)) {
    held_size_ += held_.emplace_back(record).size();
    if (held_size_ > kMostHeld) release();
    return;
  }
  if (!has_room) held_size_ = kMostHeld + 1;
  if (!has_room || consumer_->needs_order()) release();
  problems_.add(record, consumer_->message(record, typing_.subject_of(record)));
}

void MessageReader::release() {
  for (; !held_.empty(); held_.pop_front()) {
    const Record& record = *held_.front();
    problems_.add(record, consumer_->message(record, typing_.subject_of(record)));
  }
}

void MessageReader::event(const Event& event) {
  if (!options_.filter.numbers.empty() || !options_.filter.passes(event.origin)) return;
  ++counts_.events;
  std::vector<Subject> attachments;
  attachments.reserve(event.attachments.size());
  for (const Event::Attachment& attachment : event.attachments)
    attachments.push_back(typing_.learn(attachment));
  if (file_.empty()) return consumer_->event(event, attachments);
  Event named = event;
  named.origin.file = file_;
  consumer_->event(named, attachments);
}

void MessageReader::diagnostic(const Diagnostic& diagnostic) {
  Diagnostic named = diagnostic;
  named.origin.file = file_;
  report_(named);
}

void MessageReader::report_filtering() {
  if (counts_.passed == counts_.messages) return;
  std::string text = fmt::format("the filters kept {} of {}", counts_.passed,
                                 count_of(counts_.messages, "message"));
  if (counts_.without_method > 0 && !options_.filter.methods.empty())
    text += fmt::format("; the method of {} is unknown", counts_.without_method);
  report(counts_.passed == 0 ? Severity::Warning : Severity::Note, text);
}

}  // namespace pbdump
