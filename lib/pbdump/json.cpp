#include "pbdump/json.h"

#include "pbdump/encode/encoder.h"
#include "pbdump/render/json.h"
#include "pbdump/shape/lone_message.h"

namespace pbdump {

std::string to_json(Bytes bytes) {
  const LoneMessage message(bytes);
  return to_text([&](Output& out) { write_json_document(out, {bytes}, message.subject(), {}); });
}

Encoded from_json(std::string_view json) {
  Encoded result;
  EncodeOptions options;
  options.warn = [&](const std::string& warning) { result.warnings.push_back(warning); };
  result.error = encode_documents(
      json, options, [&](const Document& document) { result.bytes += document.bytes; });
  return result;
}

}  // namespace pbdump
