#include <nlohmann/json.hpp>

#include "pbdump/json.h"
#include "pbdump/report/alignment.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

std::string diff_of(const std::string& before, const std::string& after) {
  save("a", before.starts_with('{') ? from_json(before).bytes : before);
  save("b", after.starts_with('{') ? from_json(after).bytes : after);
  const Outcome outcome = run("pbdump diff a b");
  CHECK(outcome.status == (outcome.out.empty() ? 0 : 1));
  return outcome.out;
}

TEST_CASE("alignment finds a longest common subsequence") {
  Random random(14);
  for (int round = 0; round < 300; ++round) {
    std::vector<uint64_t> left(random() % 30), right(random() % 30);
    for (auto* side : {&left, &right})
      std::generate(side->begin(), side->end(), [&] { return random() % 4; });
    std::vector<std::vector<size_t>> longest(left.size() + 1,
                                             std::vector<size_t>(right.size() + 1));
    for (size_t i = 0; i < left.size(); ++i) {
      for (size_t k = 0; k < right.size(); ++k)
        longest[i + 1][k + 1] = left[i] == right[k]
                                    ? longest[i][k] + 1
                                    : std::max(longest[i][k + 1], longest[i + 1][k]);
    }
    const std::vector<Match> matches = align(left, right);
    CHECK(matches.size() == longest.back().back());
    for (size_t i = 0; i < matches.size(); ++i) {
      CHECK(left[matches[i].left] == right[matches[i].right]);
      if (i > 0)
        CHECK((matches[i].left > matches[i - 1].left && matches[i].right > matches[i - 1].right));
    }
  }
}

TEST_CASE("one insertion in a long list is one change") {
  Random random(15);
  std::string before, after;
  for (int i = 0; i < 5000; ++i) {
    const std::string element =
        wire::Writer()
            .add_bytes(1, wire::Writer().add_uint(1, random() % 50).add_bytes(2, "name").take())
            .take();
    before += element;
    after += (i == 100 || i == 4000 ? "\x0a\x02\x08\x63" : "") + element;
  }
  CHECK(diff_of(before, after) == "+ 1[100]: {1: 99}\n+ 1[4001]: {1: 99}\n");
  CHECK(diff_of(R"({"1:packed:int32":[1,2,3,400]})", R"({"1:packed:int32":[1,2,7,3,400]})") ==
        "+ 1[2]: 7\n");
  CHECK(diff_of(R"({"1":[{"1":1,"2":"a"},{"1":2,"2":"b"}]})", R"({"1":[{"1":2,"2":"c"}]})") ==
        "- 1[0]: {1: 1, 2: \"a\"}\n~ 1[0].2: \"b\" -> \"c\"\n");
}

TEST_CASE("a change of encoding is told from a change of value") {
  CHECK(diff_of(kAbc, kAbc) == "");
  CHECK(diff_of(R"({"1":1,"2":2})", R"({"2":2,"1":1})") ==
        "= (message): encoding only: the fields are in another order\n");
  CHECK(diff_of(R"({"1":[8,1]})", R"({"1:packed:int32":[8,1]})") ==
        "= 1: encoding only: unpacked, now packed\n");
  CHECK(diff_of(from_hex("0807"), from_hex("088700")) ==
        "= 1: encoding only: 0 bytes of varint padding, now 1\n");
}

TEST_CASE("the shares of stats add up to the input") {
  Random random(16);
  for (int round = 0; round < 10; ++round) {
    const std::string input = framed(Framing::Grpc, kAbc + random_message(random, true)) +
                              framed(Framing::Grpc, random_message(random, true) + "\x0a\x7f");
    const auto stats = nlohmann::json::parse(run("pbdump stats --to json", input).out);
    const std::function<size_t(const nlohmann::json&)> own_bytes = [&](const nlohmann::json& node) {
      size_t sum = node.value("own_bytes", size_t{0});
      for (const nlohmann::json& child : node.value("fields", nlohmann::json::array()))
        sum += own_bytes(child);
      return sum;
    };
    CHECK(stats["bytes"] == input.size());
    CHECK(own_bytes(stats) + stats["framing_bytes"].get<size_t>() +
              stats["invalid_bytes"].get<size_t>() ==
          input.size());
  }
}

TEST_CASE("a saving is what encoding the other way really saves") {
  const std::vector<std::array<std::string, 3>> cases{
      {R"({"1":[-1,-300,5]})", R"({"1:sint64":[-1,-300,5]})", "zigzag"},
      {R"({"1":[4000000001,3000000002]})", R"({"1:fixed32":[4000000001,3000000002]})", "fixed32"},
      {R"({"1":[1,2,3,4,500]})", R"({"1:packed:int32":[1,2,3,4,500]})", "packed"}};
  for (const auto& [now, better, key] : cases) {
    const std::string bytes = from_json(now).bytes;
    CHECK(nlohmann::json::parse(
              run("pbdump stats --to json", bytes).out)["fields"][0]["savings"][key] ==
          bytes.size() - from_json(better).bytes.size());
  }
}

TEST_CASE("protoc decodes every sample with an inferred schema, and finds no unknown field") {
  Random random(17);
  for (int round = 0; round < 6; ++round) {
    // Random messages disagree on their fields' types, so those have to become bytes.
    for (const char* const name : {"a", "b"}) {
      save(
          name,
          wire::Writer()
                  .add_bytes(1, random_message(random))
                  .add_bytes(2, ordinary_message(random))
                  .take() +
              from_json(
                  R"({"3:group":{"1":[1,2]},"4:packed:float":[1.5],"5":[1,2],"5:packed:int32":[3,4],"6":"a\n\u001b*/","7":""})")
                  .bytes);
    }
    const Outcome outcome =
        run("pbdump infer a b -o g.proto && protoc --decode=Root g.proto <a && protoc "
            "--decode=Root g.proto <b | tee out && ! grep -E '^ *[0-9]' out");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
  }
}

TEST_CASE("infer folds a tree into a recursive message, and writes a capture's service") {
  const std::string tree =
      from_json(R"({"1":"root","2":[{"1":"left","2":{"1":"leaf","3":7}},{"1":"right"}]})").bytes;
  CHECK(contains(run("pbdump infer", tree).out, "repeated Root field2 = 2;"));
  const Outcome service =
      run("c=testdata/captures/kinds_python.pcap; pbdump infer $c | tee s.proto && protoc "
          "-o/dev/null s.proto && pbdump --proto s.proto $c");
  CHECK(contains(service.out, "rpc Chat(stream ChatRequest) returns (stream ChatResponse);"));
  CHECK(contains(service.out, "field2: \"A-1\""));
  CHECK_FALSE(contains(service.err, "warning"));
}

}  // namespace
}  // namespace pbdump::test
