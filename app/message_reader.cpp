#include "message_reader.h"

#include <algorithm>
#include <system_error>

#include "pbdump/capture/capture.h"
#include "pbdump/shape/select.h"
#include "pbdump/text/strings.h"
#include "pbdump/view/headings.h"

namespace pbdump::app {
namespace {

TypingOptions typing_options(Session& session, const Schema* schema) {
  const Options& options = session.options;
  TypingOptions typing{
      schema,
      schema == nullptr || options.type.empty() ? "" : schema->find_type(options.type),
      {},
      options.limits};
  for (const std::string& text : options.as) typing.overrides.push_back(parse_override(text));
  typing.report = [&session](Severity severity, const std::string& text) {
    session.report(severity, text);
  };
  return typing;
}

template <class Value, class Test>
bool is_unfiltered_or(const std::vector<Value>& filter, Test test) {
  return filter.empty() || std::any_of(filter.begin(), filter.end(), test);
}

}  // namespace

std::unique_ptr<Schema> load_schema(Session& session) {
  const Options& options = session.options;
  if (options.schema.protos.empty() && options.schema.descriptor_sets.empty() &&
      !options.type.starts_with("google.protobuf.")) {
    if (!options.type.empty())
      throw UsageError("--type needs a schema: --proto FILE or --descriptor-set FILE");
    return nullptr;
  }
  return std::make_unique<Schema>(
      options.schema, [&](const std::string& text) { session.report(Severity::Warning, text); });
}

MessageReader::MessageReader(Session& session)
    : session_(session),
      options_(session.options),
      schema_(load_schema(session)),
      typing_(typing_options(session, schema_.get())) {
  for (const std::string& text : options_.select) {
    for (const std::string_view path : split(text, ',')) selection_.push_back(parse_path(path));
  }
}

void MessageReader::read_all(bool separately) {
  const std::vector<std::string> names = session_.input_names();
  for (const std::string& name : names) {
    if (separately && &name != names.data()) typing_.forget();
    read(name);
    if (separately || &name == &names.back()) typing_.finish();
  }
}

void MessageReader::read(const std::string& name) {
  Source* input = nullptr;
  try {
    input = &session_.open(name);
    input->peek(1);
  } catch (const std::runtime_error& failure) {
    return session_.report_failure(failure);
  }
  number_ = passed_ = without_method_ = 0;
  file_ = session_.input_count() > 1 ? name : "";
  begin_input(name);
  InputOptions input_options = options_.input();
  input_options.is_capture = is_capture;
  input_options.read_capture = [&](Source& source, Receiver& receiver) {
    read_capture(source, {options_.keylog, options_.limits}, receiver);
  };
  read_messages(*input, input_options, *this);
  end_input();
  report_problems();
  if (passed_ == number_) return;
  const std::string unknown = without_method_ > 0 && !options_.methods.empty()
                                  ? fmt::format("; the method of {} is unknown", without_method_)
                                  : "";
  session_.report(
      passed_ == 0 ? Severity::Warning : Severity::Note,
      fmt::format("the filters kept {} of {}{}", passed_, count_of(number_, "message"), unknown));
}

bool MessageReader::passes_filters(const Sighting* seen) const {
  if (seen == nullptr)
    return options_.methods.empty() && options_.ports.empty() && options_.streams.empty();
  const auto has_port = [&](uint16_t port) {
    const std::string ending = ":" + std::to_string(port);
    return seen->source.ends_with(ending) || seen->destination.ends_with(ending);
  };
  return is_unfiltered_or(options_.ports, has_port) &&
         is_unfiltered_or(options_.streams,
                          [&](uint32_t stream) { return seen->stream == stream; }) &&
         is_unfiltered_or(options_.methods, [&](const std::string& part) {
           return contains(lower(seen->method.empty() ? seen->path : seen->method), lower(part));
         });
}

void MessageReader::message(const Record& record) {
  ++number_;
  if (number_ % 256 == 0) session_.show_progress();
  without_method_ += record.origin.call == nullptr || (record.origin.call->method.empty() &&
                                                       record.origin.call->path.empty())
                         ? 1U
                         : 0U;
  if (!passes_filters(record.origin.call)) return;
  if (!is_unfiltered_or(options_.messages, [&](uint64_t wanted) { return wanted == number_; })) {
    // The message that is wanted then reads as it does among the others.
    if (number_ < *std::max_element(options_.messages.begin(), options_.messages.end()))
      typing_.learn(record);
    return;
  }
  ++passed_;
  if (file_.empty()) return on_message(record);
  Record named = record;
  named.origin.file = file_;
  on_message(named);
}

void MessageReader::event(const Event& event) {
  if (options_.messages.empty() && passes_filters(event.origin.call)) on_event(event);
}

void MessageReader::diagnostic(const Diagnostic& diagnostic) {
  session_.report(diagnostic.severity, describe(diagnostic));
}

std::optional<std::vector<Path>> MessageReader::selection_for(const Record& record,
                                                              const Subject& subject) const {
  std::vector<Path> paths;
  for (const Path& path : selection_) {
    try {
      paths.push_back(resolve(path, *subject.shape));
    } catch (const UsageError&) {
      // A capture has messages of several types, and a name need not be in all.
      if (record.origin.call == nullptr || !schema_) throw;
    }
  }
  return paths.empty() && !selection_.empty() ? std::nullopt : std::optional(paths);
}

void MessageReader::report_about(const Record& record, Severity severity, std::string_view text) {
  const std::string place = record.origin.line != 0 ? fmt::format("line {}: ", record.origin.line)
                            : !stands_alone(record) ? fmt::format("message {}: ", number_)
                                                    : "";
  session_.report(severity, place + std::string(text));
}

void MessageReader::report_findings(const Record& record, const Findings& findings) {
  if (findings.error) report_about(record, Severity::Error, findings.error.message());
  for (size_t i = 0; i < kProblemNames.size(); ++i) {
    if (findings.problems[i].count == 0) continue;
    if (problems_.problems[i].count == 0) {
      problems_.problems[i].first_offset = findings.problems[i].first_offset;
      first_with_problem_[i] = !stands_alone(record) ? number_ : 0;
    }
    problems_.problems[i].count += findings.problems[i].count;
  }
}

void MessageReader::report_problems() {
  for (size_t i = 0; i < kProblemNames.size(); ++i) {
    const auto [count, offset] = problems_.problems[i];
    if (count == 0) continue;
    const bool too_deep = static_cast<Problem>(i) == Problem::TooDeep;
    session_.report(
        too_deep ? Severity::Note : Severity::Warning,
        fmt::format("{} at offset {}{}{}",
                    too_deep ? "a payload nested deeper than --max-depth is shown as bytes"
                             : kProblemNames[i],
                    offset,
                    first_with_problem_[i] == 0
                        ? ""
                        : fmt::format(" of message {}", first_with_problem_[i]),
                    count == 1 ? "" : fmt::format(", and {} more", count - 1)));
  }
  problems_ = {};
}

}  // namespace pbdump::app
