// Any input is read or refused as the text format, as ProtoJSON and as wire bytes, and what is read
// comes back the same through the text format.

#include <optional>
#include <string>

#include "fuzz.h"
#include "pbdump/encode/encoder.h"
#include "pbdump/schema/canonical/readers.h"
#include "pbdump/schema/canonical/writers.h"
#include "pbdump/schema/schema.h"

namespace pbdump::test {
namespace {

using namespace canonical;

void ignore(const std::string& /*warning*/) {}

Shapes load_shapes() {
  const Schema schema({.protos = {PBDUMP_SOURCE_DIR "/testdata/schemas/everything.proto",
                                  PBDUMP_SOURCE_DIR "/testdata/schemas/closed.proto"}},
                      ignore);
  Shapes shapes;
  schema.declare_types(shapes);
  return shapes;
}

void exercise(Bytes input, const MessageShape& type, const Shapes& shapes) {
  Dictionary text_names(shapes, Notation::Text);
  Dictionary json_names(shapes, Notation::Json);
  const UnknownNames unknown = input.size() % 2 == 0 ? UnknownNames::Refuse : UnknownNames::Ignore;
  const ReadTask text_task{type, text_names, wire::kDefaultMaxDepth, unknown, ignore};
  const ReadTask json_task{type, json_names, wire::kDefaultMaxDepth, unknown, ignore};
  Outcome outcome;
  const auto write_both = [&](Bytes bytes) {
    const Subject subject{bytes, &type, &shapes};
    to_text([&](Output& out) { write_protojson(out, subject, Spacing::Compact); });
    return to_text([&](Output& out) { outcome = write_text_format(out, subject); });
  };

  notation_of(input, type);
  write_both(input);
  EncodeOptions options;
  options.other_form = [&](JsonReader& json) { return read_protojson(json, json_task); };
  encode_documents(input, options, [&](const Document& document) { write_both(document.bytes); });
  const auto read = [&](Progress) { return read_text_format(input, text_task); };
  encode_whole(input, {}, read, [&](const Document& document) {
    const std::string text = write_both(document.bytes);
    require(outcome.fault.empty());
    require(write_both(read_text_format(text, text_task)) == text);
  });
}

}  // namespace
}  // namespace pbdump::test

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  static const Shapes kShapes = test::load_shapes();
  for (const char* const type : {"test.Everything", "test.Closed"})
    test::exercise(test::bytes_of(data, size), *kShapes.find_by_url(type), kShapes);
  return 0;
}
