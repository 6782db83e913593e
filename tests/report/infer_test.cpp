#include <fmt/core.h>

#include "pbdump/json.h"
#include "pbdump/report/proto.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// The inferred file, which protoc has compiled and used to read the sample with no unknown field.
std::string inferred(const std::string& json, const std::string& options = "") {
  save("m", from_json(json).bytes);
  const Outcome outcome = run("pbdump infer m " + options +
                              " >m.proto && protoc --decode=Root m.proto <m >m.txt && "
                              "! grep -E '^ *[0-9]' m.txt && cat m.proto");
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
  return outcome.out;
}

std::string written(ProtoInference& inference, Strings& warnings) {
  std::string proto = to_text([&](Output& out) { warnings = inference.write(out); });
  save("w.proto", proto);
  CHECK(run("protoc -o/dev/null w.proto").err == "");
  return proto;
}

size_t count_messages(const std::string& proto) {
  size_t count = 0;
  for (const std::string_view line : split(proto, '\n')) count += line.starts_with("message ");
  return count;
}

/// A message of one of a few types that use the same numbers for different things, and that may
/// hold each other or themselves. `schema` decides the types, and `random` the values.
std::string look_alike(Random& random, uint64_t schema, uint64_t type, int levels) {
  Random layout(schema * 4 + type);
  wire::Writer writer;
  for (uint32_t number = 1; number <= 4; ++number) {
    const uint64_t kind = layout() % 7, inner = layout() % 3;
    if (number > 1 && random() % 5 == 0) continue;
    if (kind == 0 || (number == 1 && kind > 3)) {
      writer.add_bytes(number, "desk lamp " + std::to_string(random() % 100));
    } else if (kind == 1) {
      writer.add_uint(number, 1637962000 + random() % 1000);
    } else if (kind == 2) {
      writer.add_double(number, 0.25 + static_cast<double>(random() % 1000));
    } else if (kind == 3) {
      writer.add_packed(number, std::vector<uint64_t>{300, 500 + random() % 100, 1000, 2000, 900});
    } else if (levels > 0) {
      for (uint64_t count = 1 + random() % 2; count > 0; --count)
        writer.add_bytes(number, look_alike(random, schema, inner, levels - 1));
    }
  }
  return writer.take();
}

/// Every "type", "packed" and number in the JSON, in order.
Strings readings_in(const std::string& json) {
  Strings readings;
  for (const std::string_view part : split(json, '{')) {
    const size_t type = part.find(R"("type":)");
    if (type == std::string_view::npos) continue;
    readings.emplace_back(part.substr(type, part.find(',', type) - type));
    if (contains(part, R"("packed":true)")) readings.back() += " packed";
  }
  return readings;
}

TEST_CASE("an inferred schema reads its samples as the guesses did") {
  Random random(31);
  size_t recursive = 0;
  constexpr size_t kSchemas = 16;
  for (uint64_t schema = 0; schema < kSchemas; ++schema) {
    CAPTURE(schema);
    const std::string sample = look_alike(random, schema, 0, 4);
    const std::string proto = run("pbdump infer | tee s.proto", sample).out;
    recursive += contains(proto, " Root field");
    const Strings guessed = readings_in(run("pbdump --to json", sample).out);
    const Outcome declared = run("pbdump --proto s.proto -t Root --to json", sample);
    CHECK(declared.err == "");
    CHECK_FALSE(guessed.empty());
    CHECK(readings_in(declared.out) == guessed);
  }
  CHECK(recursive > 0);
  CHECK(recursive < kSchemas);
}

TEST_CASE("protoc decodes every sample with an inferred schema, and finds no unknown field") {
  Random random(17);
  const std::string rare_kinds =
      from_json(R"({"3:group":{"1":[1,2]},"4:packed:float":[1.5],"5":[1,2],)"
                R"("5:packed:int32":[3,4],"6":"a\n\u001b*/","7":""})")
          .bytes;
  for (int round = 0; round < 6; ++round) {
    // Random messages disagree on their fields' types, so those have to become bytes.
    for (const char* const name : {"a", "b"}) {
      wire::Writer writer;
      writer.add_bytes(1, random_message(random));
      writer.add_bytes(2, ordinary_message(random));
      save(name, writer.take() + rare_kinds);
    }
    const Outcome outcome =
        run("pbdump infer a b -o g.proto && protoc --decode=Root g.proto <a >out && protoc "
            "--decode=Root g.proto <b >>out && ! grep -E '^ *[0-9]' out");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
  }
}

TEST_CASE("infer keeps messages apart that only use the same numbers") {
  const std::string feed = inferred(
      R"({"1":"1.0","2":[{"1":"A","2":{"2":1637962043}},{"1":"C","2":{"2":1637962042}}]})");
  check_contains(feed, "repeated Root_2 field2 = 2;");
  check_contains(feed, "optional Root_2_2 field2 = 2;");
  check_contains(feed, "optional uint64 field2 = 2;");
  // Wrappers, an innermost message with nothing in common, and a number that is read two ways.
  for (const char* const json :
       {R"({"1":{"1":{"2":"desk lamp"}}})", R"({"1":"shop","2":{"1":"desk","2":{"5":"lamp"}}})",
        R"({"1":"shop","2":{"1":"desk","2":{"1":"lamp","3":1.5}},"3:fixed64":7})"}) {
    CAPTURE(json);
    CHECK(count_messages(inferred(json)) == 3);
  }
  // A likeness further in, which does not go on.
  CHECK(count_messages(
            inferred(R"({"1":{"1":"shop","7":{"1":{"1":"lamp"},"2":"steel"}},"2":"desk"})")) == 4);
}

TEST_CASE("infer folds real recursion") {
  const std::vector<std::pair<std::string, size_t>> cases{
      {R"({"1":"root","2":[{"1":"left","2":{"1":"leaf","3":7}},{"1":"right"}]})", 1},
      {R"({"1":5,"2":{"1":3,"2":{"1":1},"3":{"1":4}},"3":{"1":8,"2":{"1":6},"3":{"1":9}}})", 1},
      {R"({"1":{"1":{"1":{"1":{"1":{"2":"desk lamp"}}}}}})", 1},
      {R"({"1":"top","2":{"3":7,"4":{"1":"mid","2":{"3":8,"4":{"1":"low"}}}}})", 2}};
  for (const auto& [json, types] : cases) {
    const std::string shown(json);
    CAPTURE(shown);
    CHECK(count_messages(inferred(json)) == types);
  }
}

TEST_CASE("infer obeys --as for every type") {
  std::string fields, options;
  Strings lines;
  uint32_t number = 0;
  for (const std::string_view name : kTypeNames) {
    const Type type = parse_type(name).value_or(Type::Bytes);
    if (!is_number(type) || type == Type::Enum) continue;
    const std::string value = type == Type::Bool ? "true" : "1";
    number += 2;
    fields += fmt::format(R"("{0}:{2}":{3},"{1}:packed:{2}":[{3},{3}],)", number, number + 1, name,
                          value);
    options += fmt::format(" --as 1.{0}={2} --as 1.{1}=packed:{2}", number, number + 1, name);
    lines.push_back(fmt::format("optional {0} field{1} = {1};", name, number));
    lines.push_back(fmt::format("repeated {0} field{1} = {1} [packed = true];", name, number + 1));
  }
  const std::string proto =
      inferred(R"({"1":{)" + fields + R"("1":0},"2":"desk lamp","3":{"1":150},"4":"hi","5":""})",
               options + " --as 2=bytes --as 3=bytes --as 4=message --as 5=bytes");
  lines.insert(lines.end(), {"bytes field2 = 2;", "bytes field3 = 3;", "Root_4 field4 = 4;",
                             "bytes field5 = 5;"});
  for (const std::string& line : lines) check_contains(proto, line);
}

TEST_CASE("--as enum declares the values that were seen") {
  const std::string proto =
      inferred(R"({"4":[3,-1],"5:packed:int32":[3,0]})", "--as 4=enum --as 5=packed:enum");
  check_contains(proto, "repeated Root_4 field4 = 4;");
  check_contains(proto, "enum Root_4 {\n  ROOT_4_MINUS_1 = -1;\n  ROOT_4_3 = 3;\n}\n");
  check_contains(proto, "repeated Root_5 field5 = 5 [packed = true];");
  check_contains(proto, "enum Root_5 {\n  ROOT_5_0 = 0;\n  ROOT_5_3 = 3;\n}\n");
}

TEST_CASE("infer says so when an --as cannot be kept") {
  const Outcome outcome = run("pbdump infer --as 1=string", kAbc);
  check_contains(outcome.out, "optional uint64 field1 = 1;");
  check_contains(outcome.err, "field 1 of Root is not always string, so it is declared as uint64");
}

TEST_CASE("a field that has a name keeps it") {
  Shapes shapes;
  MessageShape& root = shapes.add_message();
  const auto declare = [&](uint32_t number, Type type, const char* name) {
    Declaration declaration;
    declaration.type = type;
    declaration.name = name;
    shapes.declare(root, number, declaration);
  };
  declare(2, Type::String, "field1");
  declare(3, Type::SInt32, "unit price");
  declare(4, Type::Group, "result");
  declare(5, Type::Bool, "result");
  const std::string bytes = kAbc + from_json(R"({"3":1,"4:group":{},"5":1})").bytes;
  ProtoInference inference;
  inference.add({bytes}, {bytes, &root});
  Strings warnings;
  const std::string proto = written(inference, warnings);
  for (const char* const line :
       {"uint64 field1_1 = 1;", "string field1 = 2;", "sint32 unit_price = 3;", "group Result = 4",
        "bool result_5 = 5;"})
    check_contains(proto, line);
}

TEST_CASE("infer writes a message for each series, up to a limit") {
  ProtoInference inference;
  const auto add = [&](const std::string& series, const std::string& bytes) {
    Record record{bytes};
    record.origin.series = series;
    inference.add(record, {bytes});
  };
  add("sensors/room-1", "\x08\x01");
  add("sensors.room.1", from_json(R"({"1":"desk lamp"})").bytes);
  add("7\n\x1b", kAbc);
  Strings warnings;
  const std::string proto = written(inference, warnings);
  check_contains(proto, "// \"sensors.room.1\"\nmessage SensorsRoom1 {\n  optional string field1");
  check_contains(proto,
                 "// \"sensors/room-1\"\nmessage SensorsRoom1V2 {\n  optional uint64 field1");
  check_contains(proto, "// \"7\\n\\u001b\"\nmessage X7 {");
  CHECK(count_messages(proto) == 3);
  CHECK(warnings.empty());

  for (int i = 0; i < 300; ++i) add("device " + std::to_string(i), kAbc);
  CHECK(count_messages(written(inference, warnings)) == ProtoInference::kMostSeries + 1);
  CHECK(warnings.size() == 1);
}

TEST_CASE("infer writes a capture's service") {
  const Outcome service =
      run("c=testdata/captures/kinds_python.pcap; pbdump infer $c | tee s.proto && protoc "
          "-o/dev/null s.proto && pbdump --proto s.proto $c");
  check_contains(service.out, "rpc Chat(stream ChatRequest) returns (stream ChatResponse);");
  check_contains(service.out, "field2: \"A-1\"");
  CHECK_FALSE(contains(service.err, "warning"));
}

}  // namespace
}  // namespace pbdump::test
