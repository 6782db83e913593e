#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "pbdump/base/output.h"
#include "pbdump/record/record.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

class Schema;

struct ViewContext {
  Output& out;
  ViewOptions options;
  const Schema* schema = nullptr;
  Report report;
};

/// One form of `dump`'s output. It hears of each input, message and event in order.
class View {
 public:
  virtual ~View() = default;

  /// `file` is empty for the only input.
  virtual void begin_input(std::string_view /*file*/) {}
  virtual void begin_message(const Record& /*record*/, const Subject& /*subject*/) {}
  /// Called once with the whole message, or with each field that is selected and its payload.
  virtual Findings write_fields(const Record& record, const Subject& fields, Bytes payload) = 0;
  virtual void end_message(const Record& /*record*/, const Findings& /*findings*/) {}
  virtual void event(const Event& /*event*/, std::span<const Subject> /*attachments*/) {}
  /// With --calls, in place of all else: the event that ends a call.
  virtual void call(const Event& end, std::span<const Subject> attachments) {
    event(end, attachments);
  }
  /// What the run says on standard error, for a view that is read apart from that.
  virtual void diagnostic(const Diagnostic& /*diagnostic*/) {}
  virtual void end_input() {}
  virtual void finish() {}
};

/// A row of the table of views.
struct ViewKind {
  std::string_view name;  ///< The value of --to.
  std::unique_ptr<View> (*make)(const ViewContext& context);
  bool needs_guesses = true;
  bool lists_calls = false;
  bool opens_fields = false;  ///< Unless told otherwise.
  /// A message in which nothing is selected is still written, unless it is one of a capture's.
  bool keeps_unmatched = false;
  bool is_binary = false;
  bool is_for_people = false;  ///< They are better served by nothing than by junk.
};

/// The first is the default.
std::span<const ViewKind> view_kinds();
/// `explain`, which is a command and no value of --to.
const ViewKind& explanation_kind();

}  // namespace pbdump
