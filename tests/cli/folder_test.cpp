#include "input/container/container_samples.h"

namespace pbdump::test {
namespace {

void make_folder() {
  run("rm -rf d; mkdir -p d/a d/empty; ln -s .. d/a/loop; ln -s a.bin d/link; mkfifo d/pipe; cp "
      "testdata/README.md d");
  save("d/a.bin", note_number(1));
  save("d/a/b\x1b.gz", written_as("gzip", framed(Framing::Grpc, note_number(2)) +
                                              framed(Framing::Grpc, note_number(3))));
  // Its one payload comes after more than a window of other lines.
  std::string log;
  while (log.size() < 1200000) log += "12:00:01 INFO the kettle is on\n";
  save("d/z.log", log + "12:00:02 DEBUG body=" + written_as("base64", note_number(4)) + '\n');
  save("d/number", "80");
}

TEST_CASE("a folder gives the messages of its files in the order of their paths") {
  make_folder();
  const Outcome outcome = run("timeout 20 pbdump d --to json | jq -c '[.file, .fields[0].value]'");
  CHECK(outcome.out ==
        "[\"d/a.bin\",1]\n[\"d/a/b\\u001b.gz\",2]\n[\"d/a/b\\u001b.gz\",3]\n[\"d/z.log\",4]\n");
  CHECK(outcome.err.ends_with("pbdump: d: messages are in 3 of 5 files\n"));
  CHECK(run("pbdump stats -q d --to json | jq .messages").out == "4\n");
  CHECK(run("pbdump d -o d/a.bin").status == 2);
  const Outcome empty = run("pbdump -q d/empty");
  CHECK(empty.err == "pbdump: error: no file holds a message\n");
  CHECK(empty.status == 1);
}

TEST_CASE("--list has a row for each file with messages") {
  make_folder();
  CHECK(run("pbdump -q --list d").out ==
        " messages        bytes  read as               file\n"
        "        1           41  binary                d/a.bin\n"
        "        2           82  gzip, grpc            d/a/b\\u001b.gz\n"
        "        1           41  text                  d/z.log\n");
  CHECK(run("pbdump --list --to json d/a.bin d/number").out ==
        R"({"file":"d/a.bin","read_as":"binary","messages":1,"bytes":41})"
        "\n");
  CHECK(run("pbdump --list --to hex d").status == 2);
}

TEST_CASE("a damaged archive in a folder is a warning, and the other files are still read") {
  make_folder();
  save("d/0.zip", zip_of({{"a", note_number(1)}}).substr(0, 40));
  const Outcome outcome = run("pbdump --list d | wc -l");
  CHECK(outcome.out == "4\n");
  CHECK(outcome.err.starts_with("pbdump: warning: d/0.zip: "));
}

}  // namespace
}  // namespace pbdump::test
