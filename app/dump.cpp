#include <set>
#include <utility>

#include "message_reader.h"
#include "pbdump/schema/reflected.h"
#include "pbdump/shape/select.h"
#include "pbdump/shape/walk.h"
#include "pbdump/text/escape.h"
#include "pbdump/text/hex.h"
#include "pbdump/text/palette.h"
#include "pbdump/text/strings.h"
#include "pbdump/view/explain.h"
#include "pbdump/view/headings.h"
#include "pbdump/view/json_document.h"
#include "pbdump/view/protoc.h"
#include "pbdump/view/text.h"
#include "run.h"

namespace pbdump::app {
namespace {

enum class Form : uint8_t { Text, Explanation, Json, Protoc, ProtoJson, Bytes };

class Dump : public MessageReader {
 public:
  Dump(Session& session, Form form)
      : MessageReader(session), out_(session.out), view_(session.view), form_(form) {
    if (form == Form::ProtoJson && !schema_)
      throw UsageError("--to protojson needs a schema: --proto FILE or --descriptor-set FILE");
    if (options_.calls && !options_.messages.empty())
      throw UsageError("--calls lists calls, not messages; filter it with --stream or --method");
    if (options_.calls && !is_for_people() && form != Form::Json)
      throw UsageError("--calls goes with --to text or --to json");
  }

 private:
  bool is_for_people() const { return form_ <= Form::Explanation; }

  void begin_input(const std::string& name) override {
    matches_ = 0;
    if (!is_for_people() || session_.input_count() <= 1) return;
    separate();
    out_.write(paint(view_.color, Style::Heading, "==> " + printable(name) + " <==") + "\n");
    needs_gap_ = false;
  }

  void end_input() override {
    if (options_.calls && matches_ == 0)
      session_.report(Severity::Warning, "there are no calls to list");
    if (!options_.select.empty() && matches_ == 0)
      session_.report(Severity::Warning, "no field matches --select " + join(options_.select, ","));
    if (options_.to == "binary" && matches_ > 1) {
      session_.report(
          Severity::Note,
          fmt::format("{} results are joined end to end; --to hex gives a line for each",
                      matches_));
    }
  }

  void separate() {
    if (std::exchange(needs_gap_, true)) out_.put('\n');
  }

  void on_message(const Record& record) override {
    if (options_.calls) return;
    // Bytes and protoc's raw form need no guesses.
    const bool plain = !schema_ && (form_ == Form::Bytes || form_ == Form::Protoc);
    const Subject subject =
        plain ? Subject{record.bytes, &no_shape_, nullptr, options_.limits.max_depth}
              : typing_.learn(record);
    if (options_.select.empty()) {
      ++matches_;
      return report_findings(record, write_whole(record, subject));
    }
    if (const std::optional<std::vector<Path>> paths = selection_for(record, subject))
      report_findings(record, write_selected(record, subject, *paths));
  }

  void begin_message(const Record& record, const Subject& subject) {
    if (form_ == Form::Protoc && std::exchange(needs_gap_, true))
      out_.print("# message {}\n", number());
    if (!is_for_people()) return;
    if (stands_alone(record)) return void(needs_gap_ = true);
    separate();
    write_heading(out_, record, number(), subject.shape->name, view_);
  }

  Findings write_whole(const Record& record, const Subject& subject) {
    if (form_ == Form::Json) return write_json_document(out_, record, subject, {}, view_);
    begin_message(record, subject);
    if (is_for_people() && record.bytes.empty() && stands_alone(record))
      out_.write(paint(view_.color, Style::Quiet, "# an empty message") + "\n");
    if (form_ == Form::Explanation) explain_frame_prefix(out_, record.frame, view_);
    Findings findings = write_fields(record, subject, record.bytes);
    if (form_ == Form::Explanation)
      explain_frame_suffix(out_, record.frame, record.bytes.size(), view_);
    if (form_ == Form::Bytes) findings.add(wire::scan(record.bytes, subject.max_depth).error);
    return findings;
  }

  Findings write_selected(const Record& record, const Subject& subject,
                          const std::vector<Path>& paths) {
    Findings findings;
    const uint64_t before = matches_;
    findings.add(select_fields(subject, paths, [&](const Subject& field, Bytes payload) {
      if (matches_++ == before) begin_message(record, subject);
      if (form_ != Form::Json) findings.add(write_fields(record, field, payload));
    }));
    const bool shown = form_ == Form::Json && (matches_ > before || record.origin.call == nullptr);
    return shown ? write_json_document(out_, record, subject, paths, view_) : findings;
  }

  Findings write_fields(const Record& record, const Subject& subject, Bytes payload) {
    if (form_ == Form::Text) return write_text(out_, subject, view_);
    if (form_ == Form::Explanation) return write_explanation(out_, subject, view_);
    if (form_ == Form::Bytes) return session_.write_bytes(payload, options_.to), Findings{};
    const std::string type = subject.shape == nullptr ? "" : subject.shape->name;
    if (type.empty() && form_ == Form::Protoc)
      return {write_protoc_raw(out_, subject.bytes, subject.max_depth)};
    if (type.empty())
      return report_about(record, Severity::Error,
                          "ProtoJSON needs the message's type; give --type"),
             Findings{};
    const Reflection reflection{
        *schema_, type, options_.limits, [&](const std::string& warning) {
          constexpr size_t kMostWarnings = 20;
          if (warned_.size() < kMostWarnings && warned_.insert(warning).second)
            report_about(record, Severity::Warning, warning);
        }};
    const std::string fault = form_ == Form::Protoc
                                  ? write_protoc_text(out_, subject.bytes, reflection)
                                  : write_protojson(out_, subject.bytes, reflection, view_.pretty);
    if (!fault.empty()) report_about(record, Severity::Error, fault);
    // libprotobuf lets the last value win and cuts wide ones down, without a word.
    return {{}, inspect(subject).problems};
  }

  void on_event(const Event& event) override {
    if (options_.calls ? event.kind != "status" : !options_.select.empty()) return;
    if (options_.calls && matches_++ == 0 && is_for_people()) write_calls_header(out_, view_);
    if (options_.calls && is_for_people()) return write_call(out_, event, view_);
    std::vector<Subject> attachments;
    attachments.reserve(event.attachments.size());
    for (const Event::Attachment& attachment : event.attachments)
      attachments.push_back(typing_.learn(attachment));
    if (form_ == Form::Json) return write_json_event(out_, event, attachments);
    if (!is_for_people()) return;
    separate();
    write_event(out_, event, view_);
    if (event.payload && event.origin.call == nullptr) write_payload(event);
    for (size_t i = 0; i < attachments.size(); ++i) {
      out_.write(paint(view_.color, Style::Heading,
                       "# detail " + printable(event.attachments[i].type_url)) +
                 "\n");
      write_text(out_, attachments[i], view_);
    }
  }

  void write_payload(const Event& event) {
    constexpr size_t kShown = 64;
    if (form_ == Form::Explanation) {
      explain_frame_prefix(out_, event.frame, view_);
      return explain_bytes(out_, *event.payload, view_);
    }
    const Bytes shown = event.payload->substr(0, view_.shorten ? kShown : Bytes::npos);
    const std::string text =
        is_text(*event.payload)
            ? quote(*event.payload)
            : "<" + spaced_hex(shown) + (shown == *event.payload ? ">" : " ...>");
    out_.write("      " + paint(view_.color, Style::Data, text) + "\n");
  }

  Output& out_;
  const ViewOptions& view_;
  Form form_;
  MessageShape no_shape_;
  uint64_t matches_ = 0;
  bool needs_gap_ = false;
  std::set<std::string> warned_;
};

int run(Session& session, Form form) {
  Dump(session, form).read_all(true);
  session.finish(session.status() < 2);
  return session.status();
}

}  // namespace

int run_dump(Session& session) {
  const std::string& to = session.options.to;
  session.refuse_binary_on_terminal(to);
  return run(session, to.empty() || to == "text" ? Form::Text
                      : to == "json"             ? Form::Json
                      : to == "protoc"           ? Form::Protoc
                      : to == "protojson"        ? Form::ProtoJson
                                                 : Form::Bytes);
}

int run_explain(Session& session) { return run(session, Form::Explanation); }

}  // namespace pbdump::app
