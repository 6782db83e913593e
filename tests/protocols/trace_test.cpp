#include "input/container/container_samples.h"
#include "pbdump/base/hex.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

std::string as_literal(Bytes bytes) {
  std::string text = "\"";
  for (const char byte : bytes) text += "\\x" + spaced_hex({&byte, 1});
  return text + '"';
}

std::string note_frame(uint64_t id) { return framed(Framing::Be32, note_number(id)); }

TEST_CASE("recorded traces of gRPC and ttrpc give every message") {
  for (const auto& [name, count] : {std::pair{"strace_grpc_dump", 15U},
                                    {"strace_grpc_xx", 15U},
                                    {"socat_xv_grpc", 15U},
                                    {"strace_ttrpc", 12U}}) {
    const Collector read = collect(testdata(concat("samples/", name)));
    CHECK(read.messages.size() == count);
    CHECK(read.errors == 0);
  }
}

TEST_CASE("strace counts what was sent, and not what was offered, peeked at or refused") {
  const std::string both = note_frame(1) + note_frame(2);
  const std::string trace =
      concat("7<till> [00007f10f6794a07] write(3, ", as_literal(both), ", 90) = 50\n",
             "8 recvfrom(4,  <unfinished ...>\n", "7 write(3, ", as_literal(both.substr(50)),
             ", 40) = -1 EAGAIN (Resource temporarily unavailable)\n", "7 write(3, ",
             as_literal(both.substr(50)), ", 40) = 40\n", "8 <... recvfrom resumed>",
             as_literal(note_frame(3)), ", 99, MSG_PEEK, NULL, NULL) = 45\n",
             "8 readv(4, [{iov_base=", as_literal(note_frame(3)), ", iov_len=45}], 1) = 45\n");
  CHECK(collect(trace).messages == Strings{note_number(1), note_number(2), note_number(3)});
}

TEST_CASE("one line that looks like a call does not make a log a trace") {
  CHECK(collect("len(body) = 41\nbody=" + written_as("base64", note_number(1)) + '\n').messages ==
        Strings{note_number(1)});
}

TEST_CASE("where strace cut its strings, the error says how long they must be") {
  const Outcome outcome =
      run("pbdump -q", "write(3, " + as_literal(note_frame(1).substr(0, 32)) + "..., 45) = 45\n");
  CHECK(outcome.err ==
        "pbdump: error: strace cut its strings short, so messages may be missing; run it with -s "
        "64\n");
  CHECK(outcome.status == 1);
}

TEST_CASE("the connections of one socat are told apart by their counts") {
  const auto transfer = [](const std::string& bytes, size_t from) {
    return concat("> 2026/01/20 01:36:21.000706988  length=", std::to_string(bytes.size()),
                  " from=", std::to_string(from), " to=9\n ", spaced_hex(bytes), "\n");
  };
  const std::string first = note_frame(1), second = note_frame(2);
  CHECK(collect(transfer(first.substr(0, 10), 0) + transfer(second.substr(0, 20), 0) +
                transfer(first.substr(10), 10) + transfer(second.substr(20), 20))
            .messages == Strings{note_number(1), note_number(2)});
  CHECK(collect(transfer(first.substr(0, 10), 0) + transfer(second.substr(0, 10), 0) +
                transfer(first.substr(10), 10) + transfer(second.substr(10), 10))
            .said("may be mixed up"));
}

}  // namespace
}  // namespace pbdump::test
