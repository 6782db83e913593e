// What a scan finds is a valid message, lies where it is said to, and overlaps no other find.

#include "fuzz.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/scanner.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const Bytes bytes = test::bytes_of(data, size);
  uint64_t end_of_last = 0;
  const auto check = [&](const scan::Find& find) {
    test::require(is_message(find.bytes, SIZE_MAX));
    if (!find.place.empty()) return;
    test::require(find.offset >= end_of_last);
    test::require(bytes.substr(find.offset, find.bytes.size()) == find.bytes);
    end_of_last = find.offset + find.bytes.size();
  };
  Source source(bytes);
  scan::find_messages(source, {.max_size = 1 << 16}, check, [](const Diagnostic& /*said*/) {});
  return 0;
}
