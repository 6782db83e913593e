#include <doctest/doctest.h>

#include <array>

#include "pbdump/base/parallel.h"
#include "pbdump/render/explain.h"
#include "pbdump/render/json.h"
#include "pbdump/render/protoc.h"
#include "pbdump/render/text.h"
#include "pbdump/shape/lone_message.h"
#include "pbdump/wire/writer.h"
#include "support/samples.h"

namespace pbdump::test {
namespace {

/// A little more than it takes for a second thread to start.
std::string varied_fields(Random& random) {
  std::string fields;
  while (fields.size() < kParallelFrom + 3 * kJobSize) {
    fields += random() % 2 == 0 ? ordinary_message(random) : random_message(random, true);
    if (random() % 4 == 0) fields += wire::Writer().add_bytes(9, random_bytes(random, 2000)).take();
  }
  return fields;
}

template <class Write>
void check_threads_agree(Write write) {
  std::array<std::string, 2> texts;
  std::array<wire::Error, 2> errors;
  for (const Threads threads : {Threads::One, Threads::Two}) {
    const auto index = static_cast<size_t>(threads);
    use_threads(threads);
    CHECK(is_worth_sharing(kParallelFrom) == (threads == Threads::Two));
    texts[index] = to_text([&](Output& out) { errors[index] = write(out); });
  }
  CHECK(texts[0].size() > kParallelFrom);
  const bool same_text = texts[0] == texts[1];
  CHECK(same_text);
  CHECK(errors[0].message() == errors[1].message());
}

TEST_CASE("two threads write what one does") {
  Random random(31);
  const std::string fields = varied_fields(random);
  const std::string deep = nested(fields + fields, 2) + ordinary_message(random);
  const std::string broken = fields + "\x0b\x12\x7f cut";
  for (const Bytes bytes : {Bytes(deep), Bytes(broken)}) {
    const LoneMessage message(bytes);
    const Subject& subject = message.subject();
    const ViewOptions options{.color = bytes == deep, .pretty = bytes == deep};

    check_threads_agree([&](Output& out) { return write_text(out, subject, options).error; });
    check_threads_agree(
        [&](Output& out) { return write_json_document(out, {bytes}, subject, options).error; });
    check_threads_agree(
        [&](Output& out) { return write_protoc_raw(out, bytes, subject.max_depth); });
    if (bytes == broken)
      check_threads_agree([&](Output& out) { return write_explanation(out, subject, {}).error; });
  }
}

}  // namespace
}  // namespace pbdump::test
