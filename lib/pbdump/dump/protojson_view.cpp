#include "pbdump/dump/reflected_view.h"
#include "pbdump/dump/views.h"

namespace pbdump {
namespace {

class ProtoJsonView : public ReflectedView {
 public:
  using ReflectedView::ReflectedView;

  Findings write_fields(const Record& record, const Subject& fields, Bytes /*payload*/) override {
    if (!has_type(fields)) {
      context_.report(
          about(record, Severity::Error, "ProtoJSON needs the message's type; give --type"));
      return {};
    }
    return write_reflected(record, fields, [&](const Reflection& reflection) {
      return write_protojson(context_.out, fields.bytes, reflection, context_.options.pretty);
    });
  }
};

}  // namespace

std::unique_ptr<View> make_protojson_view(const ViewContext& context) {
  if (context.schema == nullptr)
    throw UsageError("--to protojson needs a schema: --proto FILE or --descriptor-set FILE");
  return std::make_unique<ProtoJsonView>(context);
}

}  // namespace pbdump
