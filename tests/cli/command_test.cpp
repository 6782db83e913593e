
#include <array>

#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

TEST_CASE("the exit status tells malformed input from wrong usage") {
  for (const auto& [arguments, status, words] :
       std::vector<std::tuple<std::string, int, std::string>>{
           {"-x 089601", 0, "read as hex"},
           {"-x 08071a0b68", 1, "declares 11 bytes"},
           {"absent", 2, "cannot read absent"},
           {"convert --to hex .", 2, "Is a directory"},
           {"explian", 2, "did you mean explain?"},
           {"--selct 1", 2, "did you mean --select?"},
           {"--to jsn", 2, "did you mean json?"},
           {"089601", 2, "use -x"},
           {"--as 1=flot -x 0801", 2, "did you mean float?"},
           {"--max-size x", 2, "--max-size takes"},
           {"--type A", 2, "--proto"},
           {"convert", 2, "needs --to"},
           {"diff a", 2, "two inputs"},
           {"varint 1x", 2, "1x"},
           {"varint -d 80", 1, "cut off"},
           {"encode", 1, "no JSON document"},
           {"-x 0801 explain", 0, ""},
           {"-x 0801 --as 9=float", 0, "no field 9"},
           {"-x 0801 -s 2", 0, "no field matches"}}) {
    const Outcome outcome = run("pbdump " + arguments);

    CAPTURE(outcome.err);
    CHECK(outcome.status == status);
    check_contains(outcome.err, words);
  }
  CHECK(run("pbdump -q -x 089601").err == "");
  CHECK(run("pbdump --version").out.starts_with("pbdump 1."));
}

TEST_CASE("each command's help has examples and fits two screens") {
  for (const std::string command :
       {"dump", "explain", "encode", "convert", "varint", "infer", "diff", "stats"}) {
    const std::string help = run("pbdump " + command + " --help").out;
    CHECK(contains(help, "Examples:\n  "));
    CHECK(count_newlines(help) <= 70);
  }
}

TEST_CASE("explain shows every byte once, of valid and broken input") {
  Random random(18);
  for (int round = 0; round < 40; ++round) {
    std::string bytes = random_message(random, true);
    if (round % 2 == 0) bytes.resize(random() % (bytes.size() + 1));
    const std::string text =
        run("pbdump explain --from binary --framing none --compression none", bytes).out;
    std::string shown;
    for (const Bytes line : split(text, '\n'))
      shown += line.empty() || !is_alnum(line[0]) ? "" : from_hex(line.substr(6, 2));
    CHECK(shown == bytes);
  }
}

TEST_CASE("a stream prints as it arrives, and a closed pipe ends it quietly") {
  // The writer waits for the first message to be printed before it closes the pipe.
  const Outcome live =
      run("mkfifo seen; { cat; cat seen >/dev/null; } | timeout 60 pbdump --to hex | { head -n1; "
          "echo >seen; }",
          framed(Framing::Grpc, kAbc));
  CHECK(live.out == "0896011203616263\n");
  const Outcome closed = run("yes 0000000003089601 | pbdump | head -n1; echo ${PIPESTATUS[1]}");
  CHECK(closed.out.ends_with("\n0\n"));
  CHECK(closed.err == "");
}

TEST_CASE("encode takes JSON as editors and shells leave it") {
  for (const char* const wrap :
       {"iconv -t UTF-16", "sed 's/^/\\xef\\xbb\\xbf/; s/ /\\xc2\\xa0/; s/$/\\r/'",
        "sed \"s/.*/'&'/\"", "jq -R .", "gzip", "echo '```json'; cat; echo '```'"}) {
    CAPTURE(wrap);
    CHECK(
        run(std::string("{ ") + wrap + "; } | pbdump encode", "{\"1\": 150,\"2\":\"abc\"}\n").out ==
        kAbc);
  }
}

TEST_CASE("-o replaces its file only with complete output") {
  const auto after = [](const std::string& script) {
    return run("echo old >f; " + script + "; echo $?; cat f; ls -A | grep pbdump-").out;
  };
  CHECK(after("pbdump -x 0801 --to hex -o f") == "0\n0801\n");
  CHECK(after(R"(pbdump encode -x '{"1":1} {"1":}' -o f)") == "1\nold\n");
  for (const char* const input : {"f", "<f", "-x 0801 --keylog f"})
    CHECK(after(std::string("pbdump -o f ") + input) == "2\nold\n");
  CHECK(after("pbdump convert --from binary --to hex -o f f") == "0\n6f6c640a\n");
  CHECK(after("(ulimit -f 1; head -c 99999 /dev/zero | pbdump convert --to hex -o f)") ==
        "2\nold\n");
  CHECK(after("mkfifo in; pbdump -o f in & exec 3>in; kill -TERM $!; wait $!") == "143\nold\n");
  CHECK(after("ln -s f link; pbdump -x 0801 --to hex -o link") == "0\n0801\n");
  CHECK(
      run("mkfifo pipe; cat pipe & pbdump -x 0801 --to hex -o pipe; wait; pbdump -x 0802 --to hex "
          "-o /dev/stdout")
          .out == "0801\n0802\n");
  CHECK(contains(run("pbdump -x 0801 >/dev/full").err, "No space left on device"));
}

TEST_CASE("a file that shrinks while it is read ends the run cleanly") {
  std::string stream;
  while (stream.size() < 3000000) stream += framed(Framing::Grpc, kAbc);
  const Outcome outcome =
      run("cat >big; pbdump big | { head -c1; : >big; cat; } >/dev/null; exit ${PIPESTATUS[0]}",
          stream);
  CHECK(outcome.status == 2);
  CHECK(contains(outcome.err, "shrank"));
}

TEST_CASE("input past a limit is refused with the limit's flag") {
  std::string deep_json;
  for (int i = 0; i < 1000000; ++i) deep_json += "{\"1\":";
  for (const auto& [script, input, flag] : std::vector<std::array<std::string, 3>>{
           {"pbdump", std::string(3000000, '\x0b'), "--max-depth"},
           {"pbdump encode", deep_json, "--max-depth"},
           {"pbdump encode", std::string(1000000, '['), "--max-depth"},
           {"pbdump --max-size 4", framed(Framing::Grpc, kAbc), "--max-size"},
           {"pbdump --max-size 4", kAbc, "--max-size"},
           {"head -c 30000000 /dev/zero | gzip -1 | pbdump --max-size 2M", "", "--max-size"}}) {
    const Outcome outcome = run(script + " >/dev/null", input);
    CAPTURE(outcome.err);
    CHECK(outcome.status == 1);
    CHECK(contains(outcome.err, flag));
  }
  const Outcome deep = run("pbdump", nested(kAbc, 150));
  CHECK(deep.status == 0);
  CHECK(contains(deep.err, "deeper than --max-depth is shown as bytes"));
}

TEST_CASE("raising --max-depth overflows no stack") {
  constexpr size_t kLevels = 50000;
  save("groups", std::string(kLevels, '\x0b') + std::string(kLevels, '\x0c'));
  save("other", std::string(kLevels, '\x0b') + "\x10\x01" + std::string(kLevels, '\x0c'));
  save("messages", nested(kAbc, kLevels));
  for (const std::string command :
       {"dump", "explain", "stats", "infer", "--to protoc", "--to json", "diff other"}) {
    for (const char* const file : {" groups", " messages"}) {
      CAPTURE(command);
      CHECK(run("pbdump " + command + file + " --max-depth 1000000 >/dev/null").status ==
            (command.starts_with("diff") ? 1 : 0));
    }
  }
  CHECK(run("pbdump --to json --max-depth 1000000 messages | pbdump encode --max-depth 1000000 | "
            "cmp - messages")
            .status == 0);
}

TEST_CASE("input never reaches a terminal as control codes") {
  const std::string evil = "a b\x1b[2J c\xc2\x9b d\xe2\x80\xae e",
                    message = "\x0a" + big_endian(evil.size(), 1) + evil;
  Packets packets;
  Conversation(packets)
      .client(http2_opening() + grpc_request(1, "/a.B/" + evil, message))
      .server(http2_frame(1, 5, 1, header_block({{"grpc-status", "2"}, {"grpc-message", evil}})));
  save("capture", pcap(packets));
  save("odd-" + evil, message);
  const std::string escaped = R"(a b\u001b[2J c\u009b d\u202e e)";
  for (const std::string command : {"dump", "explain", "stats", "infer", "--to json", "--calls",
                                    "--as 1=string", "encode", "diff /dev/null"}) {
    const std::string text = run("exec 2>&1; for f in capture odd-*; do pbdump " + command +
                                 " \"$f\"; done; pbdump odd-* \"$f\"x")
                                 .out;
    CAPTURE(command);
    for (const char* const code : {"\x1b", "\xc2\x9b", "\xe2\x80\xae"})
      CHECK_FALSE(contains(text, code));
    check_contains(text, "==> odd-" + escaped + " <==");
    check_contains(text, "cannot read odd-" + escaped + "x");
  }
  check_contains(run("pbdump --as 1=string odd-*").out, "1 len    \"" + escaped + '"');
  check_contains(run("pbdump --as 1=string --to json odd-*").out, R"("value":")" + escaped + '"');
  check_contains(run("pbdump capture").out, "/a.B/" + escaped + " request");
  check_contains(run("pbdump --calls capture").out, "/a.B/" + escaped + "  \"" + escaped + '"');
  check_contains(run("pbdump stats capture").out, "/a.B/" + escaped + " request");
}

TEST_CASE("a captured message can be picked out, edited and encoded") {
  const std::string pick = "pbdump testdata/captures/kinds_python.pcap -q ";
  CHECK(run(pick + "--message 1 --to json | jq '.fields[0].value = 300' | pbdump encode --to hex")
            .out == "08ac021203412d31201e\n");
  CHECK(run(pick + "--method getitem --stream 11 -s 2 --to binary").out == "missing");
  CHECK(run(pick + "--port 1").out == "");
}

}  // namespace
}  // namespace pbdump::test
