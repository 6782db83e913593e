#include "pbdump/report/diff.h"

#include "pbdump/json.h"
#include "pbdump/report/diff_lists.h"
#include "pbdump/shape/learner.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

std::string diff_of(const std::string& before, const std::string& after,
                    const std::string& flags = "") {
  save("a", before.starts_with('{') ? from_json(before).bytes : before);
  save("b", after.starts_with('{') ? from_json(after).bytes : after);
  const Outcome outcome = run("pbdump diff a b " + flags);
  CHECK(outcome.status == (outcome.out.empty() ? 0 : 1));
  return outcome.out;
}

std::string typed_diff_of(const std::string& before, const std::string& after) {
  save("diff.proto", R"(syntax = "proto3"; import "google/protobuf/any.proto";
      message N { int32 count = 1; int32 size = 2; }
      message O { int32 other = 1; }
      message M {
        google.protobuf.Any any = 1;
        N n = 2;
        int32 id = 3;
        oneof choice { int32 x = 4; int32 y = 5; N z = 6; }
        map<string, int32> map = 7;
      })");
  return diff_of(before, after, "--proto diff.proto -t M");
}

/// Each change as its sign and its path.
Strings changes_between(Bytes before, Bytes after, size_t max_depth = wire::kDefaultMaxDepth,
                        std::span<const Override> overrides = {}) {
  Shapes shapes;
  MessageShape& root = shapes.add_root(nullptr, overrides);
  Learner learner(shapes);
  learner.learn(root, before);
  learner.learn(root, after);
  const MessageType type{{{}, &root, &shapes, max_depth}};
  const ComparedMessage old_message{before, &type};
  const ComparedMessage new_message{after, &type};
  Strings changes;
  compare({&old_message, 1}, {&new_message, 1}, [&](const Change& change) {
    changes.push_back("+-~="[static_cast<size_t>(change.kind)] + std::string(change.path));
  });
  return changes;
}

/// Two messages with interleaved repeated fields, which differ by one edit at `depth`.
struct Edited {
  std::string before, after, change;
};

Edited make_random_edit(Random& random, int depth) {
  const auto field_of = [&](uint32_t number, uint64_t value) {
    wire::Writer writer;
    if (number == 1) writer.add_uint(1, value);
    if (number == 2) writer.add_bytes(2, "item number " + std::to_string(value));
    if (number == 3) writer.add_bytes(3, wire::Writer().add_uint(1, value).add_uint(2, 7).take());
    return writer.take();
  };
  const auto some_fields = [&] {
    std::string fields;
    for (uint64_t count = random() % 12; count > 0; --count) {
      const auto number = static_cast<uint32_t>(1 + random() % 3);
      fields += field_of(number, 1 + random() % 3);
    }
    return fields;
  };
  Edited edit;
  if (depth > 0) {
    edit = make_random_edit(random, depth - 1);
    for (std::string* const side : {&edit.before, &edit.after})
      *side = wire::Writer().add_bytes(4, "\x28\x01" + *side).take();
    edit.change.insert(1, "4.");
  } else {
    const auto number = static_cast<uint32_t>(1 + random() % 3);
    const char sign = "+-~"[random() % 3];
    if (sign != '+') edit.before = field_of(number, 1 + random() % 3);
    if (sign != '-') edit.after = field_of(number, 99);
    edit.change = sign + std::to_string(number);
  }
  const std::string start = some_fields();
  const std::string end = some_fields();
  return {start + edit.before + end, start + edit.after + end, edit.change};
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

TEST_CASE("diff is empty only for equal bytes") {
  Random random(31);
  for (int round = 0; round < 600; ++round) {
    const std::string before = random_message(random, true, 3) + kAbc;
    std::string after = before;
    const size_t at = random() % after.size();
    if (round % 3 == 0) after[at] = static_cast<char>(after[at] ^ 1 << random() % 8);
    if (round % 3 == 1) after.erase(at, 1 + random() % 3);
    if (round % 3 == 2) after.insert(at, random_message(random, true, 1) + kAbc);
    CAPTURE(round);
    CHECK(changes_between(before, std::string(before)).empty());
    CHECK_FALSE(changes_between(before, after).empty());
  }
}

TEST_CASE("one random edit is one change") {
  Random random(32);
  // A message of small numbers may be guessed to be a packed run, in which an edit is several.
  std::vector<Override> types;
  for (const std::string parent : {"", "4.", "4.4.", "4.4.4."}) {
    for (const char* const field : {"2=string", "3=message", "4=message"})
      types.push_back(parse_override(parent + field));
  }
  for (int round = 0; round < 500; ++round) {
    const Edited edit = make_random_edit(random, round % 4);
    const Strings changes = changes_between(edit.before, edit.after, wire::kDefaultMaxDepth, types);
    CAPTURE(round);
    REQUIRE(changes.size() == 1);
    CHECK(changes[0].substr(0, edit.change.size()) == edit.change);
  }
}

TEST_CASE("edits at both ends of a list that is longer than a window stay apart") {
  const auto packed = [](const std::string& values) {
    return wire::Writer().add_bytes(1, values).take();
  };
  Random random(33);
  std::string values;
  for (int i = 0; i < 70000; ++i) values += static_cast<char>(1 + random() % 7);
  CHECK(changes_between(packed("\x01\x09" + values + "\x09\x01"),
                        packed("\x01" + values + "\x08\x01")) == Strings{"-1[1]", "~1[70001]"});
}

TEST_CASE("an edit deep inside groups is one change") {
  const auto inside_groups = [](Bytes fields, size_t depth) {
    return std::string(depth, '\x0b').append(fields).append(depth, '\x0c');
  };
  std::string filler;
  for (int i = 0; i < 2000; ++i) filler += "\x10\x01";
  std::string path;
  for (int i = 0; i < 90; ++i) path += "1.";
  CHECK(changes_between(inside_groups(filler + "\x18\x01", 90),
                        inside_groups(filler + "\x18\x02", 90)) == Strings{"~" + path + "3"});
  CHECK(changes_between(inside_groups("\x18\x01", 20000), inside_groups("\x18\x02", 20000), 20000)
            .size() == 1);
}

TEST_CASE("diff invents no change of order") {
  CHECK(diff_of(R"({"1:packed:float":[1.5]})", R"({"1:packed:float":[]})") == "- 1: 1.5\n");
  CHECK(diff_of(from_hex("0801 1005 0802 1006"), from_hex("1005 0802 1006 0803")) ==
        "- 1[0]: 1\n+ 1[1]: 3\n");
  CHECK(diff_of(R"({"1":1,"2":2})", R"({"2":2,"1":3})") ==
        "~ 1: 1 -> 3\n= (message): encoding only: the fields are in another order\n");
}

TEST_CASE("diff opens an Any, unless its type has changed") {
  const std::string five = R"({"1":{"1":"x/N","2":{"1":5}}})";
  CHECK(typed_diff_of(five, R"({"1":{"1":"x/N","2":{"1":6}}})") == "~ any.value.count: 5 -> 6\n");
  CHECK(typed_diff_of(five, R"({"1":{"1":"x/O","2":{"1":6}}})") ==
        "~ any.type_url: \"x/N\" -> \"x/O\"\n~ any.value: {count: 5} -> {other: 6}\n");
}

TEST_CASE("with a schema, diff compares what a parser would keep") {
  CHECK(typed_diff_of(R"({"3":[1,2]})", R"({"3":2})") ==
        "= id: encoding only: set 2 times, now once\n");
  CHECK(typed_diff_of(R"({"3":[1,2]})", R"({"3":[2,1]})") == "~ id: 2 -> 1\n");
  CHECK(typed_diff_of(R"({"2":[{"1":1},{"2":2}]})", R"({"2":{"1":1,"2":3}})") ==
        "~ n.size: 2 -> 3\n= n: encoding only: set 2 times, now once\n");
  CHECK(typed_diff_of(R"({"2":[{"1":1},{"2":2}]})", "") == "- n: {count: 1, size: 2}\n");
  CHECK(typed_diff_of(R"({"7":[{"1":"a","2":1},{"1":"a","2":2}]})", R"({"7":{"1":"a","2":3}})") ==
        "~ map[0].value: 2 -> 3\n");
  CHECK(typed_diff_of(R"({"7":[{"1":"a","2":1},{"1":"b","2":2}]})",
                      R"({"7":[{"1":"b","2":2},{"1":"a","2":1}]})") ==
        "= map: encoding only: the map's entries are in another order\n");
}

TEST_CASE("of a oneof, diff compares only the members that win") {
  CHECK(typed_diff_of(R"({"4":1,"5":7})", R"({"4":2,"5":8})") == "~ y: 7 -> 8\n");
  CHECK(typed_diff_of(R"({"4":1,"5":7})", R"({"4":2,"5":7})") ==
        "= (message): encoding only: the same values, written differently\n");
  CHECK(typed_diff_of(R"({"4":1,"5":7})", R"({"5":7,"4":1})") == "+ x: 1\n- y: 7\n");
  // The x between the two parts of z clears the first.
  CHECK(typed_diff_of(from_hex("32020801 32021002"), from_hex("32020801 2001 32021002")) ==
        "- z.count: 1\n");
}

TEST_CASE("diff types each message of a capture by its method and direction") {
  const Outcome outcome =
      run("pbdump diff -q --proto testdata/schemas/shop.proto "
          "testdata/captures/{kinds_python,gzip}.pcap");
  CHECK(outcome.status == 1);
  check_contains(outcome.out, "~ [0].text_size: 30 -> 1500\n~ [1].description: ");
  check_contains(outcome.out, "~ [11].bytes: 90 -> 4500\n");
}

TEST_CASE("messages of different kinds are not paired") {
  const MessageType request{{}, 1};
  const MessageType response{{}, 2};
  const std::vector<ComparedMessage> before{{"\x08\x01", &request}, {"\x08\x02", &response}};
  const std::vector<ComparedMessage> after{{"\x08\x01", &response}, {"\x08\x02", &request}};
  Strings changes;
  compare(before, after, [&](const Change& change) {
    changes.push_back("+-~="[static_cast<size_t>(change.kind)] + std::string(change.path));
  });
  CHECK(changes == Strings{"+[0]", "~[1].1", "-[1]"});
}

TEST_CASE("diff's status is 2 for a broken part or nothing to compare, and 1 into a closed pipe") {
  save("a", from_hex("0a020a05"));
  save("b", from_hex("0a020a06"));
  const Outcome broken = run("pbdump diff --as 1=message a b");
  CHECK(broken.status == 2);
  CHECK(broken.out == "~ 1.(broken): <0a 05> -> <0a 06>\n");
  CHECK(run("pbdump diff --as 1=message a a").status == 2);
  const Outcome filtered = run("pbdump diff a b --message 2");
  CHECK(filtered.status == 2);
  check_contains(filtered.err, "there are no messages to compare");
  save("a", std::string(60000, '\x08'));
  save("b", std::string(60000, '\x10'));
  CHECK(run("pbdump diff --from binary --framing none a b | true; echo ${PIPESTATUS[0]}").out ==
        "1\n");
}

}  // namespace
}  // namespace pbdump::test
