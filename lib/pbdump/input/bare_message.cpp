#include <fmt/core.h>

#include "pbdump/detect/message_check.h"
#include "pbdump/input/causes.h"

namespace pbdump {

std::optional<Bytes> await_message(Source& source, size_t offset, size_t size) {
  size_t whole = 0;
  for (size_t wanted = 0;;) {
    const Bytes bytes = source.peek(offset + wanted).substr(offset, size);
    const wire::Scan scan = wire::scan(bytes.substr(whole));
    if (is_beyond_repair(scan.error)) return std::nullopt;
    if (bytes.size() == size || bytes.size() < wanted) return bytes;
    whole += scan.whole;
    wanted = bytes.size() + 1;
  }
}

bool breaks_as_message(Source& source) {
  const std::optional<Bytes> bytes = await_message(source, 0, kDetectionWindow);
  return !bytes || (bytes->size() < kDetectionWindow && !is_message(*bytes));
}

std::string refuse_long_input(Bytes start, const Limits& limits) {
  const wire::Error error = wire::scan(start.substr(0, kDetectionWindow)).error;
  // A higher limit would not help bytes that are no message from the start.
  if (!is_beyond_repair(error)) return "the message is " + limits.over_max_size();
  const std::string_view known = well_known_format(start);
  return fmt::format("the input is longer than {}, but is {}: {}", name_of(Setting::MaxSize),
                     known.empty() ? "no message anyway" : known, error.message());
}

bool report_damage(Bytes message, const Limits& limits, Receiver& receiver) {
  const wire::Error error =
      receiver.found_last_whole() ? wire::Error{} : wire::scan(message, limits.max_depth).error;
  if (const std::string damage = hidden_damage(message); !damage.empty()) {
    receiver.report(Severity::Warning, damage);
  } else if (const std::string cause = error ? likely_cause(message, error) : ""; !cause.empty()) {
    receiver.report(Severity::Hint, cause);
  }
  return static_cast<bool>(error);
}

}  // namespace pbdump
