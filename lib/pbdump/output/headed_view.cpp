#include "pbdump/output/headed_view.h"

#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/render/text.h"

namespace pbdump {

void HeadedView::begin_input(std::string_view file) {
  has_calls_header_ = false;
  if (file.empty()) return;
  separate();
  write_line(Style::Heading, "==> " + printable(file) + " <==");
  needs_gap_ = false;
}

void HeadedView::begin_message(const Record& record, const Subject& subject) {
  if (stands_alone(record)) {
    needs_gap_ = true;
    if (record.bytes.empty()) write_line(Style::Quiet, "# an empty message");
    return;
  }
  separate();
  write_heading(out_, record, subject.shape->name, options_);
}

void HeadedView::event(const Event& event, std::span<const Subject> attachments) {
  separate();
  write_event(out_, event, options_);
  if (event.payload && event.origin.call == nullptr) write_payload(event, *event.payload);
  for (size_t i = 0; i < attachments.size(); ++i) {
    write_line(Style::Heading, "# detail " + printable(event.attachments[i].type_url));
    write_text(out_, attachments[i], options_);
  }
}

void HeadedView::call(const Event& end, std::span<const Subject> /*attachments*/) {
  if (!std::exchange(has_calls_header_, true)) write_calls_header(out_, options_);
  write_call(out_, end, options_);
}

void HeadedView::write_line(Style style, std::string_view text) {
  out_.write(paint(options_.color, style, text));
  out_.put('\n');
}

void HeadedView::separate() {
  if (std::exchange(needs_gap_, true)) out_.put('\n');
}

}  // namespace pbdump
