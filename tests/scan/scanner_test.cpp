#include "pbdump/input/scanner.h"

#include <algorithm>

#include "pbdump/wire/writer.h"
#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

struct Scanned {
  Strings messages;
  Strings places;  ///< "gzip at offset 4: 0"
  std::vector<uint64_t> runs;
  std::string log;
  uint64_t steps = 0;
};

Scanned scan_source(Source& source, const Limits& limits = {}) {
  Scanned scanned;
  const auto on_find = [&](const scan::Find& find) {
    scanned.messages.emplace_back(find.bytes);
    scanned.places.push_back(std::string(find.place) + ": " + std::to_string(find.offset));
    scanned.runs.push_back(find.run);
  };
  const auto report = [&](const Diagnostic& said) { scanned.log += describe(said) + "\n"; };
  scanned.steps = scan::find_messages(source, limits, on_find, report).steps;
  return scanned;
}

Scanned scan_bytes(Bytes bytes, const Limits& limits = {}) {
  Source source(bytes);
  return scan_source(source, limits);
}

std::string repeated(Bytes piece, size_t size) {
  std::string bytes;
  while (bytes.size() < size) bytes += piece;
  return bytes;
}

std::string gzip_of(Bytes bytes) { return run("gzip -n", bytes).out; }

std::string person(const std::string& name) {
  const std::string address = wire::Writer().add_bytes(1, "Harbour Road").add_uint(2, 17).take();
  return wire::Writer()
      .add_uint(1, 4711)
      .add_bytes(2, name)
      .add_bytes(3, address)
      .add_uint(4, 1)
      .take();
}

std::string with_length(size_t form, const std::string& message) {
  std::string big = big_endian(message.size(), size_t{2} << form % 3);
  if (form < 3) return big + message;
  if (form < 6) return std::string(big.rbegin(), big.rend()) + message;
  return framed(form == 6 ? Framing::Delimited : Framing::TfRecord, message);
}
constexpr size_t kLengthForms = 8;

/// No field starts with this byte.
const std::string kWall(9, '\xff');
const std::string kAda = person("Ada");
const std::string kGrace = person("Grace H.");

TEST_CASE("scan gives a message's offset, and neither its tail nor its submessage") {
  const Scanned scanned = scan_bytes(kWall + kAda + kWall);
  CHECK(scanned.messages == Strings{kAda});
  CHECK(scanned.places == Strings{": 9"});
  CHECK(scan_bytes(kAda).messages == Strings{kAda});
}

TEST_CASE("a length of any form bounds a message among bytes that parse") {
  for (size_t form = 0; form < kLengthForms; ++form) {
    CAPTURE(form);
    const std::string bytes = concat(kWall, with_length(form, kAda), from_hex("28 01"), kWall);
    CHECK(scan_bytes(bytes).messages == Strings{kAda});
  }
}

TEST_CASE("a stray tag before a length does not wrap the message") {
  const std::string bytes = kWall + "the worker" + framed(Framing::Delimited, kAda) + "xy" + kWall;
  CHECK(scan_bytes(bytes).messages == Strings{kAda});
}

TEST_CASE("a stray field that lands inside a large submessage does not displace the message") {
  wire::Writer people;
  for (int i = 0; i < 40; ++i) people.add_bytes(1, kAda);
  // The "1" is the tag of eight bytes, which end where the submessage starts.
  const std::string kind = wire::Writer().add_bytes(1, "v1").add_bytes(2, "Pod").take();
  const std::string message = wire::Writer().add_bytes(1, kind).add_bytes(2, people.take()).take();
  CHECK(scan_bytes(kWall + message + kWall).messages == Strings{message});
}

TEST_CASE("a run of delimited messages is several, the small ones too") {
  const Strings messages{kAda, from_hex("08 01"), kGrace, from_hex("08 02 10 03")};
  std::string bytes = kWall;
  for (const std::string& message : messages) bytes += framed(Framing::Delimited, message);
  const Scanned scanned = scan_bytes(bytes + kWall + kAda);
  CHECK(Strings(scanned.messages.begin(), scanned.messages.end() - 1) == messages);
  CHECK(scanned.runs == std::vector<uint64_t>{1, 1, 1, 1, 2});
}

TEST_CASE("messages with nothing between them part where the numbers start again") {
  CHECK(scan_bytes(kWall + kAda + kGrace + kAda + kWall).messages == Strings{kAda, kGrace, kAda});
  CHECK(scan_bytes(kWall + framed(Framing::Be32, kAda + kGrace)).messages ==
        Strings{kAda + kGrace});
}

TEST_CASE("a message of megabytes is one find") {
  const std::string large = wire::Writer()
                                .add_bytes(1, kAda)
                                .add_bytes(2, std::string(3 << 20, '\0'))
                                .add_uint(3, 5)
                                .take();
  const std::string bytes = kWall + framed(Framing::Le32, large) + kWall;
  DripSource pipe(bytes, 1 << 16);
  const Scanned scanned = scan_source(pipe);
  REQUIRE(scanned.messages.size() == 1);
  CHECK(scanned.messages[0].size() == large.size());
}

TEST_CASE("scan looks inside streams, and goes on after them") {
  const std::string inner = gzip_of(kWall + kGrace);
  const std::string bytes = kWall + gzip_of(kAda) + gzip_of(kWall + inner) + kWall + kAda;
  const Scanned scanned = scan_bytes(bytes);
  CHECK(scanned.messages == Strings{kAda, kGrace, kAda});
  const std::string second = std::to_string(9 + gzip_of(kAda).size());
  CHECK(scanned.places == Strings{"gzip at offset 9: 0",
                                  "gzip at offset " + second + ", gzip at offset 9: 9",
                                  ": " + std::to_string(bytes.size() - kAda.size())});
  CHECK(scanned.log.empty());
}

TEST_CASE("a zlib header is a stream if it inflates, and may be a field if not") {
  const auto size = static_cast<char>(kAda.size());
  uint32_t low = 1;
  uint32_t high = 0;
  for (const char byte : kAda) {
    low += static_cast<uint8_t>(byte);
    high = (high + low) % 65521;
  }
  const std::string stored = from_hex("78 01 01") + size + '\0' + static_cast<char>(~size) +
                             '\xff' + kAda + big_endian(high << 16 | low, 4);
  CHECK(scan_bytes(kWall + stored + kWall).places == Strings{"zlib at offset 9: 0"});
  const std::string field = from_hex("78 01") + kAda;
  CHECK(scan_bytes(kWall + framed(Framing::Be32, field)).messages == Strings{field});
}

TEST_CASE("streams are opened only so deep, and only so far") {
  std::string deep = std::string(200, '\0') + kAda;
  for (int i = 0; i < 5; ++i) deep = gzip_of(concat(deep, std::string(200, '\0')));
  check_contains(scan_bytes(deep).log, "is inside 4 streams, and stays shut");

  const Scanned bomb =
      scan_bytes(gzip_of(gzip_of(std::string(4 << 20, '\0') + kAda)), {.max_size = 1 << 16});
  CHECK(bomb.messages.empty());
  check_contains(bomb.log, "the scan stops here: the compressed data expands to more than");
}

TEST_CASE("noise, prose and tables hold no messages") {
  Random random(3);
  std::string table;
  for (int i = 0; i < 500; ++i)
    table += from_hex("0a 02") + big_endian(static_cast<uint64_t>(i) * 4, 2);
  std::string steps;
  for (int i = 8; i < 256; i += 8) steps += big_endian(static_cast<uint64_t>(i), 2);
  for (const std::string& bytes :
       {random_bytes(random, 300'000), table, steps, std::string(5000, '\n'),
        repeated("the order was sent to a worker queue\n\t", 20'000)}) {
    CHECK(scan_bytes(concat(kWall, bytes, kWall)).places == Strings{});
  }
}

TEST_CASE("planted messages are found with their bounds, however the input arrives") {
  Random random(4);
  Strings planted;
  std::string bytes;
  while (planted.size() < 200) {
    const std::string message = ordinary_message(random);
    if (message.size() < 40) continue;
    planted.push_back(message);
    bytes += random_bytes(random, 20 + random() % 600);
    const size_t form = random() % (kLengthForms + 1);
    bytes += form < kLengthForms ? with_length(form, message)
                                 : std::string(4, '\0') + message + std::string(4, '\0');
  }
  const Scanned scanned = scan_bytes(bytes);
  const auto exact = std::count_if(planted.begin(), planted.end(), [&](const std::string& message) {
    return std::find(scanned.messages.begin(), scanned.messages.end(), message) !=
           scanned.messages.end();
  });
  CHECK(exact >= 194);
  CHECK(scanned.messages.size() <= planted.size());
  DripSource pipe(bytes, 7);
  CHECK(scan_source(pipe).places == scanned.places);
}

TEST_CASE("a candidate at every offset costs steps in proportion to the input") {
  const std::vector<std::string (*)(size_t)> inputs{
      [](size_t size) { return repeated("\x08", size); },
      [](size_t size) { return repeated("\x0a\x12\x1a\x02", size); },
      [](size_t size) { return repeated(from_hex("00 01 00 00 08 01 10 02"), size); },
      [](size_t size) { return repeated(from_hex("08 01 08 02 08 83 01"), size); },
      [](size_t size) { return repeated(from_hex("28 01") + kAda, size); },
      [](size_t size) { return nested(kAda, size / 3); },
  };
  for (size_t i = 0; i < inputs.size(); ++i) {
    CAPTURE(i);
    const uint64_t small = scan_bytes(concat(kWall, inputs[i](2000), kWall)).steps;
    const uint64_t large = scan_bytes(concat(kWall, inputs[i](8000), kWall)).steps;
    CHECK(large <= 5 * small);
    CHECK(large <= 80 * 8000);
  }
}

TEST_CASE("scan holds little of a long pipe") {
  const std::string bytes = kAda + kWall + std::string(4 << 20, ' ') + kWall + kAda;
  DripSource pipe(bytes, 1 << 16);
  std::vector<size_t> held;
  scan::find_messages(pipe, {}, [&](const scan::Find&) { held.push_back(pipe.peek(0).size()); },
                      {});
  REQUIRE(held.size() == 2);
  CHECK(std::max(held[0], held[1]) < size_t{1} << 20);
}

}  // namespace
}  // namespace pbdump::test
