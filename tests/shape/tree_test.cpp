#include "pbdump/shape/tree.h"

#include "pbdump/json.h"
#include "pbdump/shape/learner.h"
#include "pbdump/shape/select.h"
#include "pbdump/shape/walk.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// A random message, broken in two rounds of three, with guesses and a few declarations.
struct TreeSample {
  TreeSample(Random& random, int round) : bytes(random_message(random, true) + kAbc) {
    if (round % 3 == 1) bytes.resize(random() % bytes.size());
    if (round % 3 == 2) bytes[random() % bytes.size()] ^= 4;
    const std::vector<Override> overrides{parse_override("1=message"),
                                          parse_override("2.3=sint32")};
    MessageShape& root = shapes.add_root(nullptr, overrides);
    Learner(shapes).learn(root, bytes);
    subject = {bytes, &root, &shapes, round % 5 == 0 ? 2 : wire::kDefaultMaxDepth};
  }

  std::string bytes;
  Shapes shapes;
  Subject subject;
};

std::string line_for(const Item& item) {
  std::string line = std::to_string(item.offset) + " " + std::to_string(item.depth) + " " +
                     std::to_string(item.number) + " " + name_of(item.reading);
  item.problems.for_each([&](size_t problem) { line.append(", ").append(kProblemNames[problem]); });
  return line;
}

/// What the cursor tells a view.
struct CursorLines {
  static constexpr bool kShowsPartial = true;

  void scalar(const Item& item) { lines.push_back(line_for(item)); }
  void string(const Item& item) { scalar(item); }
  void bytes(const Item& item) { scalar(item); }
  void packed(const Item& item) { scalar(item); }
  void open(const Item& item) { scalar(item); }
  static void close(const Closing& /*closing*/) {}
  static void broken(const Breakage& /*breakage*/) {}

  Strings lines;
};

void add_tree_lines(const Branch& branch, Strings& lines, Findings& findings) {
  std::string joined;
  for (const Node& node : branch) {
    joined.append(node.tag()).append(node.length()).append(node.payload()).append(node.end_tag());
    findings.add(node.error());
    if (node.integrity() == Integrity::Whole || node.has_children())
      lines.push_back(line_for(node.item()));
    if (node.has_children()) add_tree_lines(node.children(), lines, findings);
  }
  CHECK(joined == branch.bytes());
}

/// Calls `visit` with the path of each node that the tree shows.
template <class Visit>
void for_each_path(const Branch& branch, Path& path, Visit visit) {
  std::map<uint32_t, size_t> occurrences;
  for (const Node& node : branch) {
    if (node.integrity() == Integrity::Broken) return;
    path.push_back({node.number(), {}, occurrences[node.number()]++});
    visit(node);
    if (node.has_children()) for_each_path(node.children(), path, visit);
    path.pop_back();
  }
}

TEST_CASE("the tree gives the readings and the error that the cursor gives, and loses no byte") {
  Random random(41);
  for (int round = 0; round < 900; ++round) {
    const TreeSample sample(random, round);
    CursorLines view;
    const wire::Error error = walk(sample.subject, view).error;
    Tree tree;
    Strings lines;
    Findings findings;
    add_tree_lines(tree.open(sample.subject), lines, findings);
    CAPTURE(round);
    CHECK(join(lines, "\n") == join(view.lines, "\n"));
    CHECK(findings.error.fault == error.fault);
    CHECK(findings.error.offset == error.offset);
  }
}

TEST_CASE("a branch goes on from a position") {
  const std::string bytes = from_hex("0801 13 0802 14 1a0161");
  Tree tree;
  const Branch root = tree.open({bytes});
  Branch::Iterator at = root.from(2);
  CHECK((*at).end_tag() == "\x14");
  CHECK((*(*at).children().begin()).item().offset == 3);
  CHECK((++at).position() == 6);
  CHECK((*at).payload() == "a");
  CHECK(++at == Branch::end());
}

TEST_CASE("a remembered group still obeys the bound on depth") {
  std::string bytes = "\x0b\x0b";
  for (int i = 0; i < 1000; ++i) bytes += "\x10\x01";
  bytes += "\x0c\x0c";
  Tree tree;
  CHECK(tree.open({bytes, nullptr, nullptr, 2}).begin().integrity() == Integrity::Whole);
  CHECK((*tree.open({bytes, nullptr, nullptr, 1}).begin()).error().fault == wire::Fault::TooDeep);
}

TEST_CASE("selecting a path gives what the tree shows there") {
  Random random(42);
  for (int round = 0; round < 300; ++round) {
    const TreeSample sample(random, round);
    CAPTURE(round);
    Tree tree;
    Path path;
    for_each_path(tree.open(sample.subject), path, [&](const Node& node) {
      CursorLines view;
      size_t matches = 0;
      select_fields(sample.subject, {&path, 1}, [&](const Subject& field, Bytes payload) {
        ++matches;
        CHECK(payload == node.payload());
        walk(field, view);
      });
      REQUIRE(matches == 1);
      if (node.integrity() != Integrity::Whole && !node.has_children()) return;
      Item item = node.item();
      item.depth = 0;
      REQUIRE_FALSE(view.lines.empty());
      CHECK(view.lines[0] == line_for(item));
    });
  }
}

TEST_CASE("--select finds the fields of a broken submessage, and reports its fault") {
  const Outcome outcome = run("pbdump -q -x 0a030801ff --as 1=message -s 1.1");
  CHECK(outcome.out == "# in 1\n0002  1 varint 1                # zigzag -1\n");
  check_contains(outcome.err, "offset 4");
  CHECK(outcome.status == 1);
}

TEST_CASE("--select enters an Any by number and by name") {
  save("any.proto", R"(syntax = "proto3"; import "google/protobuf/any.proto";
      message M { repeated google.protobuf.Any a = 1; }
      message N { sint32 count = 1; }
      message O { int32 other = 1; })");
  save("m", from_json(R"({"1":[{"1":"x/O","2":{"1":4}},{"1":"x/N","2":{"1":5}}]})").bytes);
  const auto selected = [](const std::string& path) {
    return run("pbdump m --proto any.proto -t M --to json -s " + path +
               " | jq -c '[.fields[] | .path, (.. | .value? | numbers)]'")
        .out;
  };
  CHECK(selected("a.value.count") == "[\"a[1].value.count\",-3]\n");
  CHECK(selected("1.2.1") == "[\"a[0].value.other\",4,\"a[1].value.count\",-3]\n");
  CHECK(selected("'a[1].value'") == "[\"a[1].value\",-3]\n");
}

TEST_CASE("--select names the parent of each match, and encode ignores that") {
  save("m", from_json(R"({"3":[{"2":{"1":"ab"}},{"2":{"1":["cd","ef"]}}],"4":"gh"})").bytes);
  CHECK(run("pbdump m --as 3.2.1=string -s 3.2.1,4").out ==
        "# in 3[0].2\n0004  1 len    \"ab\"\n"
        "# in 3[1].2\n000c  1 len    \"cd\"\n0010  1 len    \"ef\"\n"
        "# at the top level\n0014  4 len    \"gh\"\n");
  CHECK(run("pbdump m -s 3.2.1,4 --to json | jq -c '[.fields[].path]'").out ==
        "[\"3[0].2.1\",\"3[1].2.1[0]\",\"3[1].2.1[1]\",null]\n");
  CHECK(run("pbdump m -s '3[0].2.1' --to json | pbdump encode --to hex").out == "0a026162\n");
}

}  // namespace
}  // namespace pbdump::test
