#include <utility>

#include "pbdump/output/html/tree_page.h"
#include "pbdump/output/views.h"
#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

class HtmlView : public View {
 public:
  explicit HtmlView(ViewContext context) : context_(std::move(context)) {}

  void begin_input(std::string_view file) override {
    if (!file.empty()) page_.add_file(file);
  }

  void begin_message(const Record& record, const Subject& subject) override {
    page_.begin_message(record, subject);
  }

  Findings write_fields(const Record& /*record*/, const Subject& fields,
                        Bytes /*payload*/) override {
    page_.add_fields(fields, context_.options.opens);
    return inspect(fields);
  }

  void end_message(const Record& /*record*/, const Findings& findings) override {
    page_.end_message(findings);
  }

  void event(const Event& event, std::span<const Subject> attachments) override {
    page_.add_event(event, attachments, context_.options.opens);
  }

  void diagnostic(const Diagnostic& diagnostic) override { page_.add_note(diagnostic); }

  void finish() override {
    page_.write(context_.out);
    const std::string left_out = page_.left_out();
    if (!left_out.empty()) context_.report({Severity::Warning, left_out});
  }

 private:
  const ViewContext context_;
  html::TreePage page_;
};

}  // namespace

std::unique_ptr<View> make_html_view(const ViewContext& context) {
  return std::make_unique<HtmlView>(context);
}

}  // namespace pbdump
