#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("a report blames the file that is broken") {
  save("bad", from_hex("0a020a05"));
  save("good", from_hex("0802"));
  for (const std::string command : {"stats", "infer", "dump"}) {
    CAPTURE(command);
    const Outcome outcome = run("pbdump " + command + " -q --as 1=message bad good");
    CHECK(outcome.status == 1);
    CHECK(outcome.err == "pbdump: error: bad: field 1 at offset 2 declares 5 bytes; 0 remain\n");
  }
}

TEST_CASE("a report keeps the line of a broken message") {
  for (const std::string command : {"stats", "infer"}) {
    CHECK(run("pbdump " + command + " -q --lines --as 1=message", "0a020801\n0a020a05\n").err ==
          "pbdump: error: line 2: field 1 at offset 2 declares 5 bytes; 0 remain\n");
  }
}

TEST_CASE("stats gives the schema's warnings, under their own file") {
  save("m.proto", "syntax = 'proto3'; message M { int32 a = 1; }");
  save("odd", from_hex("0801 1002 1003"));
  save("plain", from_hex("0801"));
  CHECK(run("pbdump stats --proto m.proto -t M odd plain").err ==
        "pbdump: warning: odd: unknown field at offset 2, and 1 more\n");
}

TEST_CASE("a JSON event has its file and line") {
  save("log", "0801\n8000000002 6f6b\n");
  const std::string json = run("pbdump -q --lines --framing grpc --to json log log").out;
  check_contains(json, R"({"event":"trailers","file":"log","line":2,"frame":{"type":"grpc")");
}

TEST_CASE("-o keeps the old file when nothing was read") {
  save("long", kAbc);
  for (const std::string script :
       {"pbdump long --max-size 2", "pbdump stats long --max-size 2",
        "pbdump long long --max-size 2", "pbdump convert long --to json --max-size 2",
        "gzip <long | head -c 11 | pbdump --to json", "pbdump infer long --max-size 2",
        "pbdump --to protoc -x ff"}) {
    CAPTURE(script);
    const Outcome outcome = run("echo old >out; " + script + " -o out; echo $?; cat out");
    CHECK(outcome.out == "1\nold\n");
    check_contains(outcome.err, "out is left as it was");
  }
  CHECK(run("pbdump --to hex -x 0801ff -o out; echo $?; cat out").out == "1\n0801ff\n");
}

TEST_CASE("convert knows pbdump's JSON by any first key, and no other JSON") {
  const std::string fields = R"("fields":[{"field":1,"type":"uint64","value":150}]})";
  for (const std::string start :
       {R"({"file":"a",)", R"({"line":3,)", R"({"capture":{"time":null},"error":"x",)",
        R"({"event":"gap","capture":{}} {)", R"({"origin":"line 1",)"}) {
    CAPTURE(start);
    CHECK(run("pbdump convert --to hex", start + fields).out == "089601\n");
  }
  CHECK(run("pbdump convert --to binary", R"({"file":"a"})").out == R"({"file":"a"})");
  CHECK(run("pbdump convert --to binary", R"({"event":"up"})").out == R"({"event":"up"})");
}

TEST_CASE("--compression may name that of a whole text of lines") {
  const Outcome outcome =
      run("gzip | pbdump --lines --compression gzip --to hex", "08 01\n08 02\n");
  CHECK(outcome.out == "0801\n0802\n");
  CHECK(outcome.status == 0);
}

TEST_CASE("empty input is remarked on in every view") {
  for (const std::string command : {"--to json", "--to hex", "stats", "convert --to json"})
    check_contains(run("pbdump " + command).err, "the input is empty");
}

TEST_CASE("encode says that an enum_name does not change the bytes") {
  save("e.proto", "syntax = 'proto3'; enum E { A = 0; B = 1; } message M { repeated E e = 1; }");
  const auto document = [](const std::string& value, const std::string& name) {
    return R"({"fields":[{"field":1,"type":"enum",)" + value + R"(,"enum_name":)" + name + "}]}";
  };
  const std::string checked = "pbdump encode --to hex --proto e.proto";
  const Outcome edited = run(checked, document(R"("value":0)", R"("B")"));
  CHECK(edited.out == "0800\n");
  CHECK(edited.err ==
        R"(pbdump: warning: line 1, column 59: "enum_name" says "B", but the "value" 0 )"
        "is what is encoded; B is 1\n");
  CHECK(run(checked, document(R"("value":1)", R"("B")")).err == "");
  const std::string run_of_two = R"("packed":true,"value":[1,0])";
  CHECK(run(checked, document(run_of_two, R"(["B","A"])")).err == "");
  check_contains(run(checked, document(run_of_two, R"(["B","B"])")).err, "B is 1");
  check_contains(run("pbdump encode", document(R"("value":0)", R"("B")")).err, "is ignored");
}

TEST_CASE("encode's error column does not depend on how a pipe chunks") {
  const std::string at_once = run("pbdump encode", R"({"1":1} {"1":2} {"1":x})").err;
  check_contains(at_once, "line 1, column 22");
  // The second part is written only once the first has been encoded.
  CHECK(run(R"(mkfifo sent; { printf '{"1":1} {"1":2} '; cat sent; printf '{"1":x}'; } |)"
            " pbdump encode --to hex | { head -n1; : >sent; cat; }")
            .err == at_once);
}

}  // namespace
}  // namespace pbdump::test
