// Any text is encoded or refused, in pbdump's forms and as ProtoJSON.

#include "pbdump/json.h"

#include "fuzz.h"
#include "pbdump/encode/encoder.h"
#include "pbdump/schema/reflected.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  static const Warn kIgnore = [](const std::string&) {};
  static const Schema kSchema({{PBDUMP_SOURCE_DIR "/testdata/schemas/everything.proto"}}, kIgnore);
  const Bytes json = test::bytes_of(data, size);
  const std::string bytes = from_json(json).bytes;
  test::require(from_json(to_json(bytes)).bytes == bytes);
  const Reflection reflection{kSchema, "test.Everything", {}, kIgnore};
  EncodeOptions options;
  options.other_form = [&](std::string_view document) {
    return read_protojson(document, reflection);
  };
  encode_documents(json, options, [&](const Document& document) {
    to_text([&](Output& out) { write_protojson(out, document.bytes, reflection, false); });
  });
  return 0;
}
