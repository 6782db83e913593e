#include "pbdump/find.h"

#include <stdexcept>

#include "pbdump/base/escape.h"
#include "pbdump/base/file.h"
#include "pbdump/input/messages.h"

namespace pbdump {
namespace {

class Finder : public Receiver {
 public:
  Finder(const MessageVisitor& visit, const FindOptions& options) : visit_(visit) {
    input_options_.limits.max_size = options.max_size;
    input_options_.keylog = options.keylog;
  }

  void read(Source& input) { read_messages(input, input_options_, *this); }

  void message(const Record& record) override {
    FoundMessage found{record.bytes, record.origin.place};
    if (const Sighting* const call = record.origin.call) {
      found.method = call->topic.empty() ? call->name() : call->topic;
      found.direction = name_of(call->direction);
    }
    Record numbered = record;
    numbered.origin.number = ++result.messages;
    if (const wire::Error error = wire::scan(record.bytes).error)
      diagnostic(about(numbered, Severity::Error, error.message()));
    is_visiting = true;
    visit_(found);
    is_visiting = false;
  }

  void event(const Event& /*event*/) override {}

  void diagnostic(const Diagnostic& said) override {
    constexpr size_t kMostKept = 100;
    if (said.severity == Severity::Layers) result.read_as = printable(said.text);
    if (said.severity != Severity::Error && said.severity != Severity::Warning) return;
    std::vector<std::string>& list =
        said.severity == Severity::Error ? result.errors : result.warnings;
    if (list.size() < kMostKept) list.push_back(printable(describe(said)));
  }

  FindResult result;
  bool is_visiting = false;

 private:
  const MessageVisitor& visit_;
  InputOptions input_options_;
};

/// A failure to read becomes an error. What the visitor throws is the caller's own.
template <class Read>
FindResult find_with(const MessageVisitor& visit, const FindOptions& options, Read read) {
  Finder finder(visit, options);
  try {
    read(finder);
  } catch (const std::runtime_error& failure) {
    if (finder.is_visiting) throw;
    finder.report(Severity::Error, failure.what());
  }
  return std::move(finder.result);
}

}  // namespace

FindResult find_messages(Bytes input, const MessageVisitor& visit, const FindOptions& options) {
  return find_with(visit, options, [&](Finder& finder) {
    Source source(input);
    finder.read(source);
  });
}

FindResult find_messages_in_file(const std::string& path, const MessageVisitor& visit,
                                 const FindOptions& options) {
  return find_with(visit, options, [&](Finder& finder) {
    FileSource source(path);
    finder.read(source);
  });
}

}  // namespace pbdump
