#include "support/collector.h"

#include "pbdump/base/byte_form.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/registry.h"

namespace pbdump::test {

void Collector::message(const Record& record) {
  messages.emplace_back(record.bytes);
  places.emplace_back(record.origin.place);
  series.emplace_back(record.origin.series);
  topics.emplace_back(record.origin.call == nullptr ? "" : record.origin.call->topic);
  labels.push_back(record.origin.call == nullptr ? Label{}
                                                 : Label{std::string(record.origin.call->method),
                                                         record.origin.call->direction});
  if (on_message) on_message();
}

void Collector::event(const Event& event) {
  log += event.summary + "\n";
  for (const Event::Attachment& attachment : event.attachments)
    log += "detail " + attachment.type_url + "\n";
}

void Collector::diagnostic(const Diagnostic& diagnostic) {
  errors += diagnostic.severity == Severity::Error ? 1 : 0;
  log.append(describe(diagnostic)).append("\n");
}

bool Collector::said(std::string_view words) const { return contains(log, words); }

bool DripSource::produce() {
  const Bytes piece = rest_.substr(0, step_);
  append(piece);
  rest_.remove_prefix(piece.size());
  return !piece.empty();
}

std::string written_as(std::string_view format, Bytes bytes) {
  if (const Format* const compression = find_compression(format))
    return compress(bytes, *compression);
  return to_text([&](Output& out) {
    write_piece(out, bytes, format == "hex" ? ByteForm::Hex : ByteForm::Base64);
  });
}

Collector collect(Bytes input, InputOptions options, size_t step, const std::string& keylog) {
  options.keylog = keylog;
  Collector collector;
  Source whole(input);
  DripSource drip(input, step);
  read_messages(step == 0 ? whole : drip, options, collector);
  return collector;
}

}  // namespace pbdump::test
