// Any text is read without a crash, under each --from and with --lines.

#include <algorithm>

#include "fuzz.h"
#include "pbdump/input/registry.h"
#include "support/collector.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const Bytes text = test::bytes_of(data, size);
  InputOptions options{
      .compression = nullptr, .framing = Framing::None, .limits = {.max_size = 1 << 16}};
  test::require(test::collect(text, options).messages == test::collect(text, options, 3).messages);
  options.lines = size % 2 == 0;
  options.spelling =
      formats_of(FormatKind::Spelling)[size % formats_of(FormatKind::Spelling).size()];
  test::collect(text, options);
  return 0;
}
