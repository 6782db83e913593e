// Descriptors from an input load or are warned of. What loads can be printed, and types a message.

#include "pbdump/schema/load/descriptors.h"

#include <algorithm>
#include <string>

#include "fuzz.h"
#include "pbdump/base/strings.h"
#include "pbdump/schema/schema.h"
#include "pbdump/schema/typing.h"
#include "pbdump/shape/walk.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const Bytes input = test::bytes_of(data, size);
  Descriptors found = descriptors_of_set(input, {});
  if (found.empty()) found = descriptors_within(input, {}, {});
  const std::unique_ptr<Schema> schema = Schema::of(found, [](const std::string&) {});
  for (const ProtoText& file : schema->print()) {
    test::require(!file.name.starts_with('/') && !contains("/" + file.name, "/../"));
    test::require(std::all_of(file.text.begin(), file.text.end(),
                              [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); }));
  }
  TypingOptions options;
  options.schema = schema.get();
  options.report = [](Severity, const std::string&) {};
  Typing typing(options);
  inspect(typing.learn(Record{input}));
  return 0;
}
