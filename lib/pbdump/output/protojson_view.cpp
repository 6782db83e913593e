#include <fmt/core.h>

#include <memory>
#include <set>
#include <string>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"
#include "pbdump/output/canonical_view.h"
#include "pbdump/output/views.h"

namespace pbdump {
namespace {

class ProtoJsonView : public CanonicalView {
 public:
  using CanonicalView::CanonicalView;

  Findings write_fields(const Record& record, const Subject& fields, Bytes /*payload*/) override {
    if (!has_type(fields)) {
      pass_untyped(record);
      return {};
    }
    has_written_ = true;
    using canonical::Spacing;
    const canonical::Outcome outcome = canonical::write_protojson(
        context_.out, fields, context_.options.pretty ? Spacing::Pretty : Spacing::Compact,
        context_.options.protojson);
    if (!outcome.losses.empty()) warn_of_losses(record, outcome.losses);
    if (!outcome.misfit.empty())
      context_.report(about(record, Severity::Error, cannot_carry(outcome.misfit)));
    return conclude(record, outcome);
  }

  void finish() override {
    if (context_.schema == nullptr && !has_written_) refuse();
    if (untyped_ == 0) return;
    context_.report({Severity::Warning, "ProtoJSON leaves out " + count_of(untyped_, "message") +
                                            " whose type the input does not give"});
  }

 private:
  [[noreturn]] static void refuse() {
    throw UsageError(fmt::format("{} protojson needs a schema: {} FILE or {} FILE",
                                 name_of(Setting::View), name_of(Setting::Proto),
                                 name_of(Setting::DescriptorSet)));
  }

  static std::string cannot_carry(const std::string& what) {
    return "ProtoJSON cannot carry " + what +
           fmt::format("; {} json keeps everything", name_of(Setting::View));
  }

  void pass_untyped(const Record& record) {
    if (context_.schema != nullptr) {
      return context_.report(
          about(record, Severity::Error,
                "ProtoJSON needs the message's type; give " + name_of(Setting::Type)));
    }
    // A capture may yet bring a schema of its own.
    if (record.origin.call == nullptr && !has_written_) refuse();
    ++untyped_;
  }

  void warn_of_losses(const Record& record, const std::set<std::string>& losses) {
    constexpr size_t kMostWarnings = 20;
    const std::string warning = cannot_carry(join({losses.begin(), losses.end()}, "; "));
    if (warned_.size() < kMostWarnings && warned_.insert(warning).second)
      context_.report(about(record, Severity::Warning, warning));
  }

  std::set<std::string> warned_;
  size_t untyped_ = 0;
  bool has_written_ = false;
};

}  // namespace

std::unique_ptr<View> make_protojson_view(const ViewContext& context) {
  return std::make_unique<ProtoJsonView>(context);
}

}  // namespace pbdump
