#include "pbdump/input/messages.h"

#include "pbdump/input/registry.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump {

void InputOptions::name(const Format& named) {
  switch (named.kind) {
    case FormatKind::Spelling: spelling = &named; break;
    case FormatKind::Compression: compression = &named; break;
    case FormatKind::Framing: framing = framing_of(named); break;
    default: format = &named;
  }
}

Layers read_messages(Source& input, const InputOptions& options, Receiver& receiver) {
  Budget budget;
  const auto read_one = [&budget](Source& source, const InputOptions& given, Receiver& to) {
    return Unwrapping(source, given, to, budget).run();
  };
  if (!options.lines) return read_one(input, options, receiver);
  read_lines(input, options, receiver, read_one);
  return {};
}

}  // namespace pbdump
