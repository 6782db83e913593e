#include "pbdump/output/views.h"
#include "pbdump/render/json.h"

namespace pbdump {
namespace {

class JsonLinesView : public View {
 public:
  explicit JsonLinesView(const ViewContext& context)
      : out_(context.out), options_(context.options) {}

  void begin_message(const Record& record, const Subject& /*subject*/) override {
    missing_.clear();
    begin_json_document(out_, record, options_);
  }

  Findings write_fields(const Record& /*record*/, const Subject& fields,
                        Bytes /*payload*/) override {
    return write_json_fields(out_, fields, options_, missing_);
  }

  void end_message(const Record& /*record*/, const Findings& findings) override {
    end_json_document(out_, findings.error, missing_, options_);
  }

  void event(const Event& event, std::span<const Subject> attachments) override {
    write_json_event(out_, event, attachments);
  }

 private:
  Output& out_;
  const ViewOptions options_;
  std::vector<std::string> missing_;
};

}  // namespace

std::unique_ptr<View> make_json_view(const ViewContext& context) {
  return std::make_unique<JsonLinesView>(context);
}

}  // namespace pbdump
