#include "pbdump/edit/editor.h"

#include <fmt/core.h>

#include <array>
#include <set>

#include "pbdump/report/diff.h"
#include "pbdump/shape/learner.h"
#include "pbdump/shape/tree.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// What a successful edit prints for this hex.
std::string edited(const std::string& hex, const std::string& flags) {
  const Outcome outcome =
      run("pbdump edit -q --from hex --framing none --to hex -x '" + hex + "' " + flags);
  CHECK(outcome.err == "");
  CHECK(outcome.status == 0);
  return std::string(trim(outcome.out));
}

std::string refusal_of(const std::string& hex, const std::string& flags, int status = 1) {
  const Outcome outcome = run("pbdump edit -q --from hex -x '" + hex + "' " + flags);
  CHECK(outcome.out == "");
  CHECK(outcome.status == status);
  return outcome.err;
}

std::string with_edit_schema(const std::string& flags) {
  save("edit.proto", R"(syntax = "proto3"; import "google/protobuf/any.proto";
      enum State { NEW = 0; SOLD = 3; }
      message Part { sint32 size = 1; State state = 2; }
      message M {
        string code = 1; State state = 2; repeated sint32 steps = 3; Part part = 4;
        google.protobuf.Any any = 5; float weight = 6; bytes key = 7;
        repeated string tags = 8;
      })");
  return "--proto edit.proto -t M " + flags;
}

TEST_CASE("--set keeps the type, the padding and every other byte") {
  CHECK(edited("08878000 12026869", "--set 2=mug") == "0887800012036d7567");
  CHECK(edited("8800878000", "--set 1=9") == "8800898000");
  CHECK(edited("1a820008 01", "--set 3.1=300") == "1a830008ac02");
  CHECK(edited("0d0000c03f", "--set 1=2") == "0d00000040");
  CHECK(edited("0803", "--as 1=sint32 --set 1=-1") == "0801");
  CHECK(edited("0800", "--set 1=true") == "0801");
  CHECK(edited("0801", "--set 1:string=7") == "0a0137");
  CHECK(edited("0801 1005 0802", "--set 1=3") == "080310050803");
  CHECK(edited("0801 1005 0802", "--set '1[1]=3'") == "080110050803");
}

TEST_CASE("whatever is set in a string field is text") {
  CHECK(edited("0a03616263", "--set 1=42") == "0a023432");
  CHECK(edited("0a03616263", "--set '1=[1]'") == "0a035b315d");
  CHECK(edited("0a03616263", "--set 1=") == "0a00");
  CHECK(edited("0a03616263", R"(--set '1="a\n"')") == "0a02610a");
  CHECK(edited("0a03616263", "--set 1=a=b") == "0a03613d62");
}

TEST_CASE("a packed run stays packed, and an index picks one of its values") {
  const std::string as = "--as 4=packed:uint32 ";
  CHECK(edited("2203010203", as + "--set '4=[5,300]'") == "220305ac02");
  CHECK(edited("2203010203", as + "--set '4[2]=300'") == "22040102ac02");
  CHECK(edited("2203010203", as + "--delete '4[0]'") == "22020203");
  CHECK(edited("2203010203", as + "--add '4[1]=9' --add 4=8") == "22050109020308");
  CHECK(edited("22020102 2007 220103", as + "--set '4[2]=8' --delete '4[3]'") == "220201022008");
  check_contains(refusal_of("2203010203", as + "--set '4[3]=1'"), "no field matches");
  check_contains(refusal_of("2203010203", as + "--set '4[0]:float=1'"), "packed run of uint32");
}

TEST_CASE("an index counts the values of a padded run, and none of a broken one") {
  const std::string as = "--as 4=packed:uint32 ";
  CHECK(edited("2204 8100 02 03", as + "--delete '4[0]'") == "22020203");
  CHECK(edited("2204 8100 02 03", as + "--set '4[1]=9' --add 4=5") == "22058100090305");
  check_contains(refusal_of("2203 01 02 83", as + "--delete '4[0]'"), "cannot be counted");
  CHECK(edited("2203 01 02 83", as + "--set '4=[1]'") == "220101");
}

TEST_CASE("a NaN with a sign is set as floating point") {
  CHECK(edited("0d0000c0ff", "--set 1=2") == "0d00000040");
  CHECK(edited("09000000000000f8ff", "--set 1=1.5") == "09000000000000f83f");
}

TEST_CASE("an object that is set in an empty field is a message, if it can be") {
  CHECK(edited("0a00", R"(--set '1={"1":1}')") == "0a020801");
  CHECK(edited("0a00", R"(--set '1={"a":1}')") == "0a077b2261223a317d");
  CHECK(edited("0a00", with_edit_schema("--set 'code={}'")) == "0a027b7d");
}

TEST_CASE("an array that is added to a repeated string is its values") {
  CHECK(edited("1000", with_edit_schema(R"(--add 'tags=["a","b"]')")) == "1000420161420162");
  CHECK(edited("1000", with_edit_schema("--add 'code=[1]'")) == "10000a035b315d");
}

TEST_CASE("an edit that may not be what was meant has a warning") {
  const auto warning_of = [](const std::string& hex, const std::string& flags) {
    const Outcome outcome = run("pbdump edit --from hex --framing none -x '" + hex + "' " + flags);
    CHECK(outcome.status == 0);
    return outcome.err;
  };
  check_contains(warning_of("0a0408011002 0a05080110020f", "--delete 1.2"), "passed over 1 field");
  check_contains(warning_of("0a026869", "--delete 1.13"), "field 1 reads as text");
  check_contains(warning_of("0801", "--add '2={1:1}'"), "added as text");
  CHECK(!contains(warning_of("0a0408011002 0a00", "--delete 1.2"), "warning"));
}

TEST_CASE("--add and --delete are made in order") {
  CHECK(edited("080112026869", "--delete 2 --add 4:sint32=-2") == "08012003");
  CHECK(edited("0801", "--add '2={}' --add 2.1=hi --set 2.1=ho --delete 1") == "12040a02686f");
  CHECK(edited("0801", "--add '2=[1,2]' --add '3:packed=[1,2]'") == "0801100110021a020102");
  CHECK(edited("0801", "--add 2:sint32=-2 --set 2=3") == "08011006");
  CHECK(edited("0801", "--set 1:sint64=-1 --add 1=6 --set 1=2") == "08040804");
  CHECK(edited("08010802", "--add '1[1]=9'") == "080108090802");
  CHECK(edited("0801", "--add 2=1.5") == "080111000000000000f83f");
}

TEST_CASE("an edit reaches into a group and keeps its padded end") {
  CHECK(edited("0b 0801 8c00", "--set 1.1=300 --add 1.2=1") == "0b08ac0210018c00");
}

TEST_CASE("a schema gives names and types, also inside an Any") {
  CHECK(edited("1000", with_edit_schema("--set state=SOLD --add code=12")) == "10030a023132");
  CHECK(edited("1a0101", with_edit_schema("--add steps=-2 --add weight=2")) ==
        "1a0201033500000040");
  CHECK(edited("2200", with_edit_schema(R"(--set 'part={"size":-1,"state":"SOLD"}')")) ==
        "220408011003");
  CHECK(edited("1000", with_edit_schema("--add 'steps=[1,-1]'")) == "10001a020201");
  CHECK(edited("3a0100", with_edit_schema("--set key=1234")) == "3a021234");
  CHECK(edited("2a0c 0a06 782f50617274 1202 0801", with_edit_schema("--set any.value.size=1")) ==
        "2a0c0a06782f5061727412020802");
  check_contains(refusal_of("1000", with_edit_schema("--set state=SOLT")), "did you mean SOLD?");
  check_contains(refusal_of("1000", with_edit_schema("--set stat=1")), "M has no field stat");
}

TEST_CASE("an edit that cannot be made writes nothing") {
  check_contains(refusal_of("0801", "--set 1=2 --set 9.9=1"), "--set 9.9: no field matches");
  check_contains(refusal_of("0801", "--add 9.9=1"), "no such place");
  check_contains(refusal_of("0801", "--set 1:int32=3000000000"), "out of range for int32");
  check_contains(refusal_of("0801", "--set 1=-1"), "the type uint64 is a guess");
  check_contains(refusal_of("0801", "--set '1=[]'"), "only a packed run");
  check_contains(refusal_of("0801", "--set 1", 2), "takes PATH=VALUE");
  check_contains(refusal_of("0801", "--set 1:flot=1", 2), "did you mean float?");
}

TEST_CASE("the broken rest of a message is kept, and is an error") {
  const Outcome outcome =
      run("pbdump edit -q --from hex -x 08011205ff --set 1=2 --add 3=1 --to hex");
  CHECK(outcome.out == "080218011205ff\n");
  CHECK(outcome.status == 1);
  check_contains(outcome.err, "offset 2");
}

/// Fields 1 to 4 are a number, text, a float and more of the same. No two values are alike, so
/// that only one alignment explains an edit.
std::string distinct_message(Random& random, uint64_t& serial, int levels) {
  wire::Writer writer;
  writer.put_varint(5 << 3).put_varint(++serial, random() % 5);
  writer.add_uint(6, ++serial);
  writer.add_uint(7, ++serial);
  for (uint64_t count = 1 + random() % 6; count > 0; --count) {
    const uint64_t kind = random() % (levels > 0 ? 4 : 3);
    if (kind == 0) writer.put_varint(8, random() % 3).put_varint(++serial);
    if (kind == 1) writer.add_bytes(2, fmt::format("item number {}", ++serial));
    if (kind == 2) writer.add_float(3, static_cast<float>(++serial) + 0.5F);
    if (kind == 3) writer.add_bytes(4, distinct_message(random, serial, levels - 1));
  }
  return writer.take();
}

/// The path of each value that a random edit may aim at, with an index on every step.
void list_targets(const Branch& branch, const std::string& prefix, Strings& paths) {
  std::array<size_t, 8> counts{};
  for (const Node& node : branch) {
    const std::string path =
        fmt::format("{}{}[{}]", prefix, node.number(), counts.at(node.number())++);
    if (node.number() < 4) paths.push_back(path);
    if (node.number() == 4) list_targets(node.children(), path + ".", paths);
  }
}

/// `diff` leaves out the index of a field that is alone.
std::string without_zero_indexes(std::string path) {
  for (size_t at = 0; (at = path.find("[0]")) != std::string::npos;) path.erase(at, 3);
  return path;
}

TEST_CASE("a random edit changes just what diff then reports") {
  Random random(13);
  const std::array overrides{parse_override("4=message"), parse_override("4.4=message")};
  std::set<EditKind> kinds;
  for (int round = 0; round < 300; ++round) {
    uint64_t serial = 0;
    const std::string before = distinct_message(random, serial, 2);
    Shapes shapes;
    MessageShape& root = shapes.add_root(nullptr, overrides);
    Learner(shapes).learn(root, before);
    const Subject message{before, &root, &shapes};
    Tree tree;
    Strings paths;
    list_targets(tree.open(message), "", paths);
    if (paths.empty()) continue;
    const std::string path = paths[random() % paths.size()];
    const auto kind = static_cast<EditKind>(random() % 3);
    const std::array values{"70000", "some other words", "0.25"};
    const uint32_t number = parse_path(path).back().number;
    std::string text = path;
    if (kind == EditKind::Add && number == 3) text += ":float";
    if (kind != EditKind::Delete) text += fmt::format("={}", values.at(number - 1));
    CAPTURE(round);
    CAPTURE(text);

    const Edit edit = parse_edit(kind, text);
    const Limits limits;
    Editor editor(edit, limits, Guesses::Seen);
    const std::string after = editor.apply(message);
    CHECK(editor.matches() == 1);
    const MessageType type{message};
    const ComparedMessage old_message{before, &type};
    const ComparedMessage new_message{after, &type};
    Strings changes;
    compare({&old_message, 1}, {&new_message, 1}, [&](const Change& change) {
      changes.push_back("+-~="[static_cast<size_t>(change.kind)] +
                        without_zero_indexes(std::string(change.path)));
    });
    CHECK(join(changes, " ") == "~+-"[static_cast<size_t>(kind)] + without_zero_indexes(path));
    kinds.insert(kind);
  }
  CHECK(kinds.size() == 3);
}

}  // namespace
}  // namespace pbdump::test
