// Any text is encoded or refused in pbdump's own forms.

#include "pbdump/json.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const std::string bytes = from_json(test::bytes_of(data, size)).bytes;
  test::require(from_json(to_json(bytes)).bytes == bytes);
  return 0;
}
