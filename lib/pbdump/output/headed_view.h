#pragma once

#include <span>

#include "pbdump/base/palette.h"
#include "pbdump/output/view.h"

namespace pbdump {

/// What the views for people share: a heading for each input, message and event, with gaps between.
class HeadedView : public View {
 public:
  explicit HeadedView(const ViewContext& context) : out_(context.out), options_(context.options) {}

  void begin_input(std::string_view file) override;
  void begin_message(const Record& record, const Subject& subject) override;
  void event(const Event& event, std::span<const Subject> attachments) override;
  void call(const Event& end, std::span<const Subject> attachments) override;

 protected:
  /// The bytes of a stream's event.
  virtual void write_payload(const Event& event, Bytes payload) = 0;

  void write_line(Style style, std::string_view text);

  Output& out_;
  const ViewOptions options_;

 private:
  void separate();

  bool needs_gap_ = false;
  bool has_calls_header_ = false;
};

}  // namespace pbdump
