// Detection gives the same messages however the bytes are chunked, and each framing takes any
// bytes.

#include "pbdump/record/framing/framing.h"

#include "fuzz.h"
#include "support/collector.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const Bytes bytes = test::bytes_of(data, size);
  InputOptions options{.spelling = nullptr, .limits = {.max_size = 1 << 16}};
  test::require(test::collect(bytes, options).messages ==
                test::collect(bytes, options, 1 + size % 7).messages);
  options.framing = all_framings()[size % all_framings().size()];
  test::collect(bytes, options);
  return 0;
}
