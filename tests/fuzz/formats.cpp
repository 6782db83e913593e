// Any input goes the command's whole way: every format, wrapped fields, --as, --select, a schema
// and each view. The last byte picks the options, so that a seed may be a real file with one byte
// more.

#include "fuzz.h"
#include "pbdump/base/escape.h"
#include "pbdump/input/registry.h"
#include "pbdump/output/dumper.h"
#include "pbdump/read/message_reader.h"

namespace pbdump {
namespace {

ReadOptions read_options_for(unsigned choice, size_t size) {
  ReadOptions options;
  options.input.limits.max_size = size_t{1} << 16;
  options.opens_fields = true;
  options.input.unread = static_cast<Unread>(size % 4);
  if ((choice & 1) != 0)
    options.overrides = {parse_override("1.2=sint32"), parse_override("3=message")};
  if ((choice & 6) == 6) {
    options.schema.protos = {PBDUMP_SOURCE_DIR "/testdata/schemas/shop.proto"};
    options.type = "Item";
  }
  if ((choice & 8) != 0) {
    const std::vector<const Format*> formats = all_formats();
    const Format& named = *formats[size % formats.size()];
    if (named.kind != FormatKind::Protocol) options.input.name(named);
  }
  return options;
}

void dump_input(Bytes input, unsigned choice) {
  const ViewKind& kind = view_kinds()[(choice >> 5) % view_kinds().size()];
  const Report report = [](const Diagnostic& said) {
    test::require(is_text(printable(describe(said))));
  };
  const ReadOptions options = read_options_for(choice, input.size());
  const std::string text = to_text([&](Output& out) {
    MessageReader reader(options, report);
    DumpScope scope;
    if ((choice & 16) != 0) scope.selection = {"1.2", "3[1]", "8.3.2"};
    Dumper dumper(
        kind, {.out = out, .options = {.opens = true}, .schema = reader.schema(), .report = report},
        scope);
    Source source(input);
    dumper.begin_input("");
    reader.read(source, "", dumper);
    dumper.end_input();
    reader.finish();
    dumper.finish();
  });
  // Names, origins and values from the input reach no terminal as control codes.
  test::require(kind.is_binary || is_text(text));
}

}  // namespace
}  // namespace pbdump

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  try {
    pbdump::dump_input(pbdump::test::bytes_of(data, size - 1), data[size - 1]);
  } catch (const pbdump::UsageError&) {
    return 0;
  }
  return 0;
}
