#include "pbdump/input/registry.h"

#include <set>

#include "pbdump/base/hashes.h"
#include "pbdump/base/hex.h"
#include "pbdump/detect/score.h"
#include "pbdump/edit/rewrite.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/framing/framings.h"
#include "pbdump/input/part_receiver.h"
#include "pbdump/input/unwrapping.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

const std::string kDesk =
    "\x08\x96\x01\x12\x09"
    "desk lamp";
const std::string kOak =
    "\x08\xac\x02\x12\x09"
    "oak table";
const std::string kGuid = from_hex("6f1c2a9e4b7d4c15a3e85d90b1f27c44");
const std::string kK8s("k8s\0", 4);

/// A message that is long enough for a compression with no header to be evident.
std::string sizeable_message(Random& random) {
  return kDesk + "\x1a\x0e" + kOak + ordinary_message(random);
}

/// The input with this in the place of each of its first messages.
std::string with_each_replaced(const std::string& input, size_t count, const std::string& message) {
  Replacements replacements;
  for (size_t i = 1; i <= count; ++i) replacements[i] = message;
  return replace_messages(input, {}, replacements);
}

/// Inputs that are made here from their specifications, with their messages.
std::vector<std::pair<std::string, Strings>> enveloped_samples() {
  const std::string id = from_hex("00 0000002a 00");
  const std::string cloud_id = from_hex("00 000186a5 02 04");
  const std::string glue = from_hex("0300") + kGuid + "\x01";
  const std::string reference = from_hex("06 0a04") + "Item";
  const std::string named =
      "\x0a\x03"
      "abc\x10\x07";
  return {
      {id + kDesk + "\n", {kDesk}},
      {id + named + "\n" + id + "\n" + id + kOak + "\n", {named, "", kOak}},
      {cloud_id + kDesk + "\n" + id + kOak + "\n", {kDesk, kOak}},
      {id + from_hex("1001 0a00 1801"), {from_hex("1001 0a00 1801")}},
      {"\x01" + kGuid + '\0' + kDesk, {kDesk}},
      {framed(Framing::Be32, id + kDesk) + framed(Framing::Be32, id + kOak), {kDesk, kOak}},
      {glue + kDesk + "\n" + glue + named + "\n", {kDesk, named}},
      {from_hex("00 0000000f") + reference + kDesk, {kDesk}},
      {from_hex("00 000000000000000f") + reference + kDesk, {kDesk}},
      {from_hex("f3899ac2") + kDesk + md5(kDesk), {kDesk}},
      {kK8s + named, {named}},
      {"/registry/a\n" + kK8s + named + "\n/registry/b\n" + kK8s + kDesk + "\n", {named, kDesk}},
      {framed(Framing::Be32, kK8s + named) + framed(Framing::Be32, kK8s + kDesk), {named, kDesk}},
      {kDesk + "\n" + kOak + "\n" + kDesk + "\n", {kDesk, kOak, kDesk}},
      {named + "\n" + named + "\n", {named, named}},
  };
}

TEST_CASE("each format has a name of its own, a summary and one reader") {
  const std::string listed = run("pbdump formats").out;
  std::set<std::string_view> names{"auto", "none", "binary"};
  for (const Format* const format : all_formats()) {
    CAPTURE(format->name);
    CHECK(names.insert(format->name).second);
    CHECK((format->open != nullptr) + (format->read != nullptr) +
              (format->judge_stream != nullptr) + (format->open_datagrams != nullptr) ==
          1);
    CHECK_FALSE(format->summary.empty());
    check_contains(listed, std::string(format->summary));
  }
  CHECK(find_compression("BR") == find_format("brotli"));
  CHECK(find_compression("x-gzip") == find_format("gzip"));
  CHECK(find_compression("grpc") == nullptr);
}

TEST_CASE("each layer with a writer reads back what it wrote, whole and dripped") {
  Random random(21);
  for (const Format* const format : all_formats()) {
    if (format->pack == nullptr && format->read_word == nullptr) continue;
    for (const size_t step : {size_t{0}, size_t{1}, size_t{7}}) {
      const std::string message = sizeable_message(random);
      const Collector read = collect(written_as(format->name, message), {}, step);
      CAPTURE(format->name);
      CAPTURE(read.log);
      CHECK(read.messages == Strings{message});
      CHECK(read.errors == 0);
    }
  }
}

TEST_CASE("each compression is undone in a gRPC frame, and past the detection window") {
  Random random(22);
  const std::string message = sizeable_message(random);
  const std::string noise = random_bytes(random, kDetectionWindow / 8);
  std::string large;
  while (large.size() < 2 * kDetectionWindow) large += "\x0a\x80\x80\x08" + noise;
  for (const Format* const format : formats_of(FormatKind::Compression)) {
    CAPTURE(format->name);
    const std::string payload = written_as(format->name, message);
    CHECK(collect(framed(Framing::Grpc, payload, Frame::kCompressed)).messages == Strings{message});
    CHECK_FALSE(decompress(payload.substr(0, payload.size() - 2), format, {}).error.empty());
    const std::string bomb = written_as(format->name, large);
    CHECK(decompress(bomb, format, {}).bytes.size() == large.size());
    check_contains(decompress(bomb, format, {.max_size = 1000}).error, "--max-size");
  }
}

TEST_CASE("envelopes are read however they arrive, and written back") {
  for (const auto& sample : enveloped_samples()) {
    const std::string& input = sample.first;
    const Strings& messages = sample.second;
    CAPTURE(input);
    for (const size_t step : {size_t{0}, size_t{1}}) {
      const Collector read = collect(input, {}, step);
      CAPTURE(read.log);
      CHECK(read.messages == messages);
      CHECK(read.errors == 0);
    }
    CHECK(run("pbdump --to json | pbdump encode", input).out == input);
    const std::string other = kOak + "\x18\x01";
    CHECK(collect(with_each_replaced(input, messages.size(), other)).messages ==
          Strings(messages.size(), other));
  }
}

TEST_CASE("a cut-off envelope loses no byte") {
  for (const auto& sample : enveloped_samples()) {
    const std::string cut = sample.first.substr(0, sample.first.size() - 3);
    CHECK(run("pbdump --to json | pbdump encode", cut).out == cut);
  }
}

TEST_CASE("JSON between etcd's objects is kept apart from them") {
  const std::string object = "/registry/a\n" + kK8s + kDesk + "\n";
  const std::string input = object + "/registry/b\n{\"a\":1}\n" + object;
  const Collector read = collect(input);
  CHECK(read.messages == Strings{kDesk, kDesk});
  CHECK(read.errors == 0);
  CHECK(run("pbdump --to json | pbdump encode", input).out == input);
}

TEST_CASE("compression inside an envelope is undone, and done again") {
  for (const std::string& input : {from_hex("00 0000002a 00") + written_as("gzip", kDesk) + "\n",
                                   from_hex("0305") + kGuid + written_as("zlib", "\x02" + kDesk)}) {
    CHECK(collect(input).messages == Strings{kDesk});
    CHECK(collect(with_each_replaced(input, 1, kOak)).messages == Strings{kOak});
    CHECK(with_each_replaced(with_each_replaced(input, 1, kOak), 1, kDesk) == input);
  }
}

TEST_CASE("MD5 has the values of RFC 1321, and a wrong one is an error") {
  CHECK(md5("") == from_hex("d41d8cd98f00b204e9800998ecf8427e"));
  std::string digits;
  while (digits.size() < 80) digits += "1234567890";
  CHECK(md5(digits) == from_hex("57edf4a22be3c955ac49da2e2107b67a"));
  CHECK(collect(from_hex("f3899ac2") + kDesk + md5(kOak)).said("has a wrong checksum"));
}

TEST_CASE("2-byte lengths of both orders are detected") {
  Random random(23);
  for (int round = 0; round < 50; ++round) {
    const Strings messages{sizeable_message(random), ordinary_message(random), kDesk};
    for (const Framing framing : {Framing::Be16, Framing::Le16}) {
      std::string stream;
      for (const std::string& message : messages) stream += framed(framing, message);
      const Collector read = collect(stream, {}, round % 2 == 0 ? 0 : 3);
      CAPTURE(spaced_hex(stream));
      CAPTURE(read.log);
      REQUIRE(read.messages == messages);
    }
  }
  const Strings delimited{"", kDesk, kOak};
  CHECK(collect('\0' + framed(Framing::Delimited, kDesk) + framed(Framing::Delimited, kOak))
            .messages == delimited);
}

TEST_CASE("a plain message is never taken for a wrapped one, nor noise for a valid one") {
  Random random(24);
  for (int round = 0; round < 500; ++round) {
    // Two messages end to end are one, with its fields out of order.
    const std::string message = ordinary_message(random) + ordinary_message(random);
    CAPTURE(message);
    REQUIRE(collect(message).messages == Strings{message});
    REQUIRE(collect(message + "\n").messages == Strings{message + "\n"});
    const std::string noise = random_bytes(random, 16 + random() % 100);
    const Collector read = collect(noise);
    CAPTURE(read.log);
    REQUIRE((read.errors > 0 || read.messages == Strings{noise} || !is_message(read.messages[0])));
  }
}

TEST_CASE("layers and trials are bounded") {
  std::string bytes = kDesk;
  for (size_t layer = 0; layer < kMostLayers; ++layer) bytes = written_as("gzip", bytes);
  CHECK(collect(bytes).messages == Strings{kDesk});
  CHECK(collect(written_as("gzip", bytes)).said("more than 8 layers"));

  std::string repeats;
  while (repeats.size() < kTrialSize) repeats += kDesk;
  const std::string bomb = written_as("zstd", repeats + repeats);
  Source none;
  LoneContext context(none, {});
  CHECK((*context).weigh(bomb, {}).bits > kClearEvidence);
  int refused = 0;
  for (int trial = 0; trial < 200 && refused == 0; ++trial)
    refused += (*context).weigh(bomb, {}).bits == kNoFit ? 1 : 0;
  CHECK(refused == 1);
  CHECK((*context).weigh(kDesk, {}).bits > kClearEvidence);
}

TEST_CASE("--skip and --take cut a window") {
  CHECK(collect("\xff\xff" + kDesk + "\xff", {.skip = 2, .take = kDesk.size()}).messages ==
        Strings{kDesk});
  CHECK(collect(kDesk, {.take = kDesk.size() + 2}).said("--take goes 2 bytes past the end"));
}

TEST_CASE("a refusal is short, and gives no false advice") {
  Random random(25);
  const std::string noise = random_bytes(random, 20000);
  const Outcome refusal = run("pbdump", "\xff" + noise);
  CHECK(refusal.status == 1);
  CHECK(count_newlines(refusal.out) == 10);
  CHECK(count_newlines(run("pbdump --full", "\xff" + noise).out) > noise.size() / 16);

  const Collector sound = collect(from_hex("52494646 244e0000") + "WAVEfmt " + noise);
  check_contains(sound.log, "this is a WAV sound file");
  check_contains(collect("fLaC" + noise, {.limits = {.max_size = 1000}}).log, "a FLAC sound file");
  CHECK_FALSE(collect(from_hex("00 ffffffff") + kAbc).said("--max-size"));
  CHECK_FALSE(collect("\xff" + kDesk + "\xff" + kOak).said("--skip"));
}

}  // namespace
}  // namespace pbdump::test
