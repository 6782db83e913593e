#include <utility>

#include "pbdump/output/canonical_view.h"
#include "pbdump/output/views.h"
#include "pbdump/render/protoc.h"

namespace pbdump {
namespace {

class ProtocView : public CanonicalView {
 public:
  using CanonicalView::CanonicalView;

  void begin_message(const Record& record, const Subject& /*subject*/) override {
    if (!std::exchange(is_first_, false))
      context_.out.print("# message {}\n", record.origin.number);
  }

  Findings write_fields(const Record& record, const Subject& fields, Bytes /*payload*/) override {
    if (!has_type(fields)) return {write_protoc_raw(context_.out, fields.bytes, fields.max_depth)};
    return conclude(record, canonical::write_text_format(context_.out, fields));
  }

 private:
  bool is_first_ = true;
};

}  // namespace

std::unique_ptr<View> make_protoc_view(const ViewContext& context) {
  return std::make_unique<ProtocView>(context);
}

}  // namespace pbdump
