#include <nlohmann/json.hpp>

#include "pbdump/json.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

void check_round_trip(const std::string& bytes) {
  const std::string json = to_json(bytes);
  CAPTURE(json.substr(0, 2000));
  REQUIRE((from_json(json).bytes == bytes));
  // Another parser sorts the keys, and holds numbers as a program would.
  REQUIRE((from_json(nlohmann::json::parse(json).dump(1)).bytes == bytes));
}

TEST_CASE("any bytes come back from JSON: valid, padded, cut off, damaged or random") {
  Random random(5);
  for (int round = 0; round < 500; ++round) {
    std::string bytes = random_message(random, round % 2 == 0);
    check_round_trip(bytes);
    check_round_trip(bytes.substr(0, random() % (bytes.size() + 1)));
    if (!bytes.empty()) bytes[random() % bytes.size()] = static_cast<char>(random());
    check_round_trip(bytes);
    check_round_trip(random_bytes(random, random() % 40));
  }
}

TEST_CASE("deep and large messages come back from JSON") {
  for (const size_t levels : {size_t{99}, size_t{100}, size_t{101}, size_t{300}}) {
    check_round_trip(nested(kAbc, levels));
    check_round_trip(std::string(levels, '\x0b') + std::string(levels, '\x0c'));
  }
  Random random(6);
  std::string large;
  while (large.size() < 1200000) large += random_message(random, true);
  CHECK((from_json(to_json(nested(large, 2))).bytes == nested(large, 2)));
}

// These hold JSON that a release wrote to its bytes. Add to them; never change one.
TEST_CASE("released JSON encodes to the same bytes") {
  const std::vector<std::pair<std::string, std::string>> released{
      {R"({"fields":[{"field":1,"wire":"varint","offset":0,"type":"uint64","value":7,"value_size":4,"tag_size":2}]})",
       "8800 87808000"},
      {R"({"fields":[{"field":1,"type":"group","value":[{"field":2,"type":"sint64","value":-5}],"end_size":2}]})",
       "0b 1009 8c00"},
      {R"({"fields":[{"field":2,"type":"string","value":"\u00e9\ud83d\ude00","length_size":2}]})",
       "12 8600 c3a9 f09f9880"},
      {R"({"fields":[{"field":1,"type":"float","packed":true,"value":[1.5,"NaN","-0.0","-Infinity"]}]})",
       "0a10 0000c03f 0000c07f 00000080 000080ff"},
      {R"({"fields":[{"field":1,"type":"uint64","value":"18446744073709551615"},{"type":"raw","value":"1a0b","error":"x"}],"error":"x"})",
       "08ffffffffffffffffff01 1a0b"},
      {R"({"frame":{"type":"grpc","offset":0,"missing":1},"fields":[{"field":1,"type":"bool","value":true}]})",
       "00 00000003 0801"},
      {R"({"event":"trailers","frame":{"type":"grpc","offset":0,"flags":128},"code":0,"text":"a"})",
       "80 00000001 61"},
      {R"({"frame":{"type":"confluent","offset":0,"schema_id":42,"indexes":[2]},"fields":[]})",
       "00 0000002a 0204"},
      {R"({"1":150,"2":"hi","3":{"1":300},"4:float":1.5,"5:packed:sint32":[-1,2],"6":["a","b"],"7:bytes":"ff00"})",
       "089601 12026869 1a0308ac02 250000c03f 2a020104 320161 320162 3a02ff00"},
      {R"({"1":-1,"1":true,"2":0.5})", "08ffffffffffffffffff01 0801 11000000000000e03f"}};
  for (const auto& [json, hex] : released) {
    CHECK(from_json(json).error == "");
    CHECK(from_json(json).bytes == from_hex(hex));
  }
}

TEST_CASE("a wrong document gets an error with its place") {
  const std::vector<std::pair<std::string, std::string>> wrong{
      {R"({"1:int32":2147483648})", "line 1, column 12"},
      {R"({"1:uint32":-1})", "uint32"},
      {R"({"1:int64":1.5})", "1.5"},
      {R"({"1":18446744073709551616})", "18446744073709551616"},
      {R"({"1:float":1e39})", "float"},
      {R"({"1:flaot":1})", "did you mean float"},
      {R"({"1:bytes":"abc"})", "hex"},
      {R"({"0":1})", "536870911"},
      {R"({"1":null})", "null"},
      {"{\n\"1\":1,\n}", "line 3"},
      {R"({"1":"\ud800"})", "column"},
      {R"({"fields":[{"field":1,"type":"bool","valeu":true}]})", "did you mean value"},
      {R"({"fields":[{"field":1,"type":"message","value":[{"field":2,"type":"int32","value":"x"}]}]})",
       ".fields[0].value[0]"},
      {R"({"name":"x"})", "--type"}};
  for (const auto& [json, words] : wrong) {
    const Encoded result = from_json(json);
    check_contains(result.error, words);
    CHECK(result.bytes.empty());
  }
}

TEST_CASE("rounding is never silent") {
  CHECK(from_json(R"({"1:float":0.1})").warnings.empty());
  const Encoded rounded = from_json(R"({"1:float":16777217})");
  CHECK((!rounded.warnings.empty() || !rounded.error.empty()));
}

TEST_CASE("encode takes all of a pipe in UTF-16, or refuses it") {
  const std::string encode =
      R"(yes '{"1":1}' | head -n 200000 | iconv -t UTF-16 | pbdump encode --to hex --max-size )";
  CHECK(run(encode + "1M | grep -c 0801").out == "200000\n");
  const Outcome refused = run(encode + "1K");
  CHECK(refused.status == 1);
  CHECK(refused.out.empty());
  check_contains(refused.err, "--max-size");
}

}  // namespace
}  // namespace pbdump::test
