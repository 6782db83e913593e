#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/output/headed_view.h"
#include "pbdump/output/views.h"
#include "pbdump/render/text.h"

namespace pbdump {
namespace {

class TreeTextView : public HeadedView {
 public:
  using HeadedView::HeadedView;

  Findings write_fields(const Record& /*record*/, const Subject& fields,
                        Bytes /*payload*/) override {
    return write_text(out_, fields, options_);
  }

 private:
  void write_payload(const Event& /*event*/, Bytes payload) override {
    constexpr size_t kShownBytes = 64;
    out_.write("      ");
    if (is_text(payload)) return write_line(Style::Data, quote(payload));
    const Bytes shown = payload.substr(0, options_.shorten_faults ? kShownBytes : Bytes::npos);
    write_line(Style::Data, "<" + spaced_hex(shown) + (shown == payload ? ">" : " ...>"));
  }
};

}  // namespace

std::unique_ptr<View> make_text_view(const ViewContext& context) {
  return std::make_unique<TreeTextView>(context);
}

}  // namespace pbdump
