#include "pbdump/record/read_ahead.h"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <stdexcept>

#include "support/samples.h"

namespace pbdump::test {
namespace {

/// Writes down all that it is given.
struct Transcript : Receiver {
  void message(const Record& record) override {
    if (++messages == fails_at) throw std::range_error("the receiver fails");
    text += fmt::format("{} {} {} {}\n", record.bytes, record.frame.prefix, record.origin.place,
                        record.origin.call == nullptr ? "" : record.origin.call->method);
  }
  void event(const Event& event) override { text += event.kind + std::string(*event.payload); }
  void diagnostic(const Diagnostic& said) override { text += describe(said); }
  void descriptors(Bytes set) override { text += set; }

  std::string text;
  size_t messages = 0;
  size_t fails_at = 0;
};

/// Every view is of one buffer that the next step overwrites, as a real reader's are.
void yield_varied(Receiver& receiver) {
  Random random(5);
  std::string buffer;
  for (int i = 0; i < 5000; ++i) {
    buffer = random_bytes(random, i % 1000 == 7 ? 70000 : 20 + random() % 200);
    const Bytes view = buffer;
    const Sighting call{.method = view.substr(3, 5)};
    Record record{view, {}, {.call = i % 2 == 0 ? &call : nullptr, .place = view.substr(9, 4)}};
    record.frame.prefix = view.substr(1, 2);
    receiver.message(record);
    if (i % 9 == 0) receiver.event({.kind = "gap", .payload = view.substr(4, 8)});
    if (i % 50 == 0) receiver.diagnostic({Severity::Note, "said", {.place = view.substr(0, 6)}});
    if (i % 700 == 0) receiver.descriptors(view);
  }
}

TEST_CASE("reading ahead gives what reading in place does") {
  Transcript direct;
  Transcript relayed;
  yield_varied(direct);
  read_ahead(yield_varied, relayed);
  CHECK(relayed.messages == 5000);
  const bool same_text = direct.text == relayed.text;
  CHECK(same_text);
}

TEST_CASE("a failure on either side of reading ahead comes out, after all that came before it") {
  Transcript failing;
  failing.fails_at = 600;
  CHECK_THROWS_AS(read_ahead(yield_varied, failing), std::range_error);

  Transcript transcript;
  const auto read_and_fail = [](Receiver& receiver) {
    receiver.message({"one"});
    throw std::length_error("the reader fails");
  };
  CHECK_THROWS_AS(read_ahead(read_and_fail, transcript), std::length_error);
  CHECK(transcript.messages == 1);
}

}  // namespace
}  // namespace pbdump::test
