#include "pbdump/output/headed_view.h"
#include "pbdump/output/views.h"
#include "pbdump/render/explain.h"

namespace pbdump {
namespace {

class ExplanationView : public HeadedView {
 public:
  using HeadedView::HeadedView;

  Findings write_fields(const Record& record, const Subject& fields, Bytes /*payload*/) override {
    if (fields.excerpt != nullptr) return write_explanation(out_, fields, options_);
    explain_frame_prefix(out_, record.frame, options_);
    const Findings findings = write_explanation(out_, fields, options_);
    explain_frame_suffix(out_, record.frame, record.bytes.size(), options_);
    return findings;
  }

 private:
  void write_payload(const Event& event, Bytes payload) override {
    explain_frame_prefix(out_, event.frame, options_);
    explain_bytes(out_, payload, options_);
  }
};

}  // namespace

std::unique_ptr<View> make_explanation_view(const ViewContext& context) {
  return std::make_unique<ExplanationView>(context);
}

}  // namespace pbdump
