// Any bytes come back from JSON, and every view and report takes them.

#include "fuzz.h"
#include "pbdump/decode.h"
#include "pbdump/json.h"
#include "pbdump/render/explain.h"
#include "pbdump/render/protoc.h"
#include "pbdump/render/text.h"
#include "pbdump/report/diff.h"
#include "pbdump/report/proto.h"
#include "pbdump/report/stats.h"
#include "pbdump/shape/learner.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pbdump;
  const Bytes bytes = test::bytes_of(data, size);
  test::require(from_json(to_json(bytes)).bytes == bytes);
  test::require(decode(bytes).rest.size() <= size);
  Shapes shapes;
  MessageShape& root = shapes.add_message();
  Learner(shapes).learn(root, bytes);
  const Subject subject{bytes, &root, &shapes};
  const std::string text = to_text([&](Output& out) {
    write_text(out, subject, {.shorten = size % 2 == 0});
    write_explanation(out, subject, {});
    write_protoc_raw(out, bytes, subject.max_depth);
    Stats stats;
    stats.add(subject, "");
    write_stats_text(out, stats.table(), {});
    ProtoInference inference;
    inference.add({bytes}, subject);
    inference.write(out);
    const Bytes before = bytes.substr(0, size / 2), after = bytes.substr(size / 2);
    size_t changes = 0;
    const MessageType type{subject};
    const ComparedMessage old_message{before, &type}, new_message{after, &type};
    compare({&old_message, 1}, {&new_message, 1}, [&](const Change& change) {
      write_change(out, change, {});
      write_json_change(out, change);
      ++changes;
    });
    test::require((changes == 0) == (before == after));
  });
  test::require(is_text(text));
  return 0;
}
