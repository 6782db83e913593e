#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "pbdump/base/source.h"
#include "pbdump/input/field_opener.h"
#include "pbdump/input/messages.h"
#include "pbdump/read/consumer.h"
#include "pbdump/read/problem_log.h"
#include "pbdump/record/kept_record.h"
#include "pbdump/record/origin.h"
#include "pbdump/record/record.h"
#include "pbdump/schema/load/descriptors.h"
#include "pbdump/schema/typing.h"

namespace pbdump {

/// Which messages and events are wanted. An empty list lets all through.
struct Filter {
  std::vector<uint64_t> numbers;
  std::vector<std::string> methods;  ///< Parts of names, in any case.
  std::vector<std::string> places;   ///< Parts of origins, in any case.
  std::vector<std::string> topics;   ///< Parts of topics, in any case.
  std::vector<uint16_t> ports;
  std::vector<uint32_t> streams;

  /// By all but its number.
  bool passes(const Origin& origin) const;
  bool wants_number(uint64_t number) const;
  /// Whether a message after this one is wanted by its number.
  bool wants_later(uint64_t number) const;
};

// Reading an input for the schemas that it carries, and for nothing else.

/// Reads the reflection in a capture, and the sets in a recording such as MCAP.
RecordingReader recording_reader(const Limits& limits, const std::string& keylog);

/// Gives the reflection messages of a capture file ahead of their turn, so that earlier calls have
/// names too. It does nothing for other inputs, for a pipe, or where that would take long.
void read_reflection_ahead(Source& input, const Limits& limits,
                           const std::function<void(const Record&)>& observe);

enum class Learning : uint8_t {
  /// Each message goes on at once, guessed from itself and those before it.
  AsTheyCome,
  /// The first messages are held back and learnt from together, so that a summary reads all alike.
  SamplesFirst,
};

enum class Finding : uint8_t { ByFormat, AtAnyOffset };

struct ReadOptions {
  Finding finding = Finding::ByFormat;
  InputOptions input;

  Filter filter;
  SchemaFiles schema;
  std::string type;  ///< As the user gave it.
  std::vector<TypeRule> type_rules;
  std::vector<Override> overrides;
  bool opens_fields = false;  ///< Looks for wrapped messages inside fields.
  Learning learning = Learning::AsTheyCome;
  /// Called now and then while messages are read.
  std::function<void()> on_progress = {};
};

/// The way from any input to messages with shapes, which every command takes. It numbers and
/// filters the messages, types them, and reports what is wrong under the origin of each.
class MessageReader : private Receiver {
 public:
  /// Throws UsageError for a schema or a type that does not load.
  MessageReader(ReadOptions options, Report report);

  /// `file` is the input's name where there are several.
  void read(Source& input, std::string_view file, Consumer& consumer);
  /// For the inputs from now on.
  void treat_unread(Unread unread) { options_.input.unread = unread; }
  /// Ends the inputs that are guessed together, and passes on what was held back.
  void finish();
  /// Passes on the messages that are held back as samples.
  void release();
  /// No later guess depends on the messages so far, and their subjects are void.
  void forget();

  /// For a consumer that keeps records and walks them later, before finish().
  Subject subject_of(const Record& record) { return typing_.subject_of(record); }

  /// The user's. A message's shape may come from one in the input instead.
  const Schema* schema() const { return schema_.get(); }

  struct Counts {
    uint64_t messages = 0;
    uint64_t passed = 0;  ///< The messages that the filter let through.
    uint64_t events = 0;
    uint64_t without_method = 0;
  };
  /// Of the latest input.
  const Counts& counts() const { return counts_; }

 private:
  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;
  bool found_last_whole() const override { return found_last_whole_; }
  void descriptors(Bytes set) override { typing_.carried().add_set(set); }

  void deliver(const Record& record);
  Subject learn_sample(const Record& record);
  void hold(const Record& record, const Subject& subject);

  void report_filtering();

  ReadOptions options_;
  Report report_;
  std::unique_ptr<Schema> schema_;
  FieldOpener opener_;
  Typing typing_;
  ProblemLog problems_;
  Consumer* consumer_ = nullptr;
  std::string file_;
  size_t files_together_ = 0;
  Counts counts_;
  bool found_last_whole_ = false;
  MessageShape no_shape_;
  std::deque<KeptRecord> held_;
  size_t held_size_ = 0;
};

/// Null if no file is named, unless `type` is well known or may be in a library. Throws UsageError.
std::unique_ptr<Schema> load_schema(const SchemaFiles& files, std::string_view type,
                                    const Report& report);

}  // namespace pbdump
