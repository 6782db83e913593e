#include <algorithm>

#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/part_receiver.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump {
namespace {

/// Gathers how the lines were read, which a part's receiver would drop.
class LineReceiver : public PartReceiver {
 public:
  using PartReceiver::PartReceiver;

  void diagnostic(const Diagnostic& diagnostic) override {
    if (diagnostic.severity == Severity::Layers) add_name(readings, diagnostic.text);
    PartReceiver::diagnostic(diagnostic);
  }

  std::vector<std::string> readings;
};

/// The size of the next line with its newline, or of all that there is up to `most`.
size_t await_line(Source& text, size_t most) {
  for (size_t size = 0;;) {
    const Bytes bytes = text.peek(size + 1);
    const size_t newline = bytes.find('\n', size);
    if (newline != Bytes::npos) return newline + 1;
    if (bytes.size() == size || bytes.size() > most) return bytes.size();
    size = bytes.size();
  }
}

}  // namespace

void read_lines(Source& input, const InputOptions& options, Receiver& receiver,
                const std::function<void(Source&, const InputOptions&, Receiver&)>& read_one) {
  const size_t most = std::max(options.limits.max_size, kDetectionWindow);
  std::unique_ptr<Source> unwrapped;
  const Format* const compression =
      options.compression == nullptr ? nullptr : detect_compression(input);
  if (compression != nullptr) {
    unwrapped = decompressing(input, *compression, options.limits);
  } else if (starts_as_utf16(input) && input.peek(most + 1).size() <= most) {
    if (auto utf8 = from_utf16(input.peek(0)))
      unwrapped = std::make_unique<StringSource>(std::move(*utf8));
  }
  Source& text = unwrapped ? *unwrapped : input;
  InputOptions line_options = options;
  // --compression named that of the whole text, and so says nothing of a line's bytes.
  if (compression != nullptr && options.compression == compression)
    line_options.compression.reset();
  Origin origin;
  LineReceiver lines(receiver, origin);
  size_t count = 0;
  for (size_t size = 0; (size = await_line(text, most)) > 0; text.consume(size)) {
    ++origin.line;
    if (size > most)
      return lines.report(Severity::Error, "the line is " + options.limits.over_max_size());
    Bytes rest = text.first(size);
    const Bytes line = without_byte_order_mark(take_line(rest));
    if (trim(line).empty()) continue;
    Source source(line);
    read_one(source, line_options, lines);
    ++count;
  }
  const std::string readings = lines.readings.empty() ? "" : " of " + join(lines.readings, " or ");
  receiver.report(Severity::Layers, count_of(count, "line") + readings);
  if (!text.error().empty()) receiver.diagnostic(fault_of(text));
}

}  // namespace pbdump
