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

}  // namespace
}  // namespace pbdump::test
