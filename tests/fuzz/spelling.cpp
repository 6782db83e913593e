// Any text is read without a crash, under each --from and with --lines.

#include <algorithm>

#include "fuzz.h"
#include "support/collector.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const Bytes text = test::bytes_of(data, size);
  InputOptions options{
      .compression = nullptr, .framing = Framing::None, .limits = {.max_size = 1 << 16}};
  // At a pause, a sure message may overtake one that waits for its vote.
  const auto whole = test::collect(text, options).messages;
  const auto in_pieces = test::collect(text, options, 3).messages;
  test::require(
      std::is_permutation(whole.begin(), whole.end(), in_pieces.begin(), in_pieces.end()));
  options.lines = size % 2 == 0;
  options.spelling = spelling_formats()[size % spelling_formats().size()];
  test::collect(text, options);
  return 0;
}
