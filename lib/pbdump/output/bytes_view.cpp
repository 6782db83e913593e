#include <fmt/core.h>

#include <utility>

#include "pbdump/base/setting.h"
#include "pbdump/output/views.h"

namespace pbdump {
namespace {

class BytesView : public View {
 public:
  BytesView(ViewContext context, ByteForm form) : context_(std::move(context)), form_(form) {}

  void begin_input(std::string_view file) override { file_ = file; }

  Findings write_fields(const Record& record, const Subject& fields, Bytes payload) override {
    ++results_;
    write_bytes(context_.out, payload, form_);
    if (fields.excerpt != nullptr) return {};
    return {wire::scan(record.bytes, fields.max_depth).error};
  }

  void end_input() override {
    const uint64_t results = std::exchange(results_, 0);
    if (form_ != ByteForm::Binary || results <= 1) return;
    context_.report({Severity::Note,
                     fmt::format("{} results are joined end to end; {} hex gives a line for each",
                                 results, name_of(Setting::View)),
                     {.file = file_}});
  }

 private:
  const ViewContext context_;
  const ByteForm form_;
  std::string file_;
  uint64_t results_ = 0;
};

}  // namespace

std::unique_ptr<View> make_bytes_view(const ViewContext& context, ByteForm form) {
  return std::make_unique<BytesView>(context, form);
}

}  // namespace pbdump
