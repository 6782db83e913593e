#include <string>

#include "pbdump/schema/load/features.h"
#include "pbdump/schema/schema.h"
#include "schema/schema_support.h"

namespace pbdump::test {
namespace {

std::string describe_features(const Schema& schema, const std::string& type) {
  const google::protobuf::Descriptor* const message = schema.pool().FindMessageTypeByName(type);
  REQUIRE(message != nullptr);
  std::string text;
  for (int i = 0; i < message->field_count(); ++i) {
    const FieldFeatures features = features_of(*message->field(i));
    text += message->field(i)->name() + ":";
    for (const auto& [has, word] : {std::pair{features.has_presence, " presence"},
                                    {features.is_required, " required"},
                                    {features.is_packed, " packed"},
                                    {features.is_delimited, " delimited"},
                                    {features.is_group_like, " group"},
                                    {features.has_closed_enum, " closed"},
                                    {features.checks_utf8, " utf8"}}) {
      if (has) text += word;
    }
    text += "; ";
  }
  return text;
}

TEST_CASE("features are the same from source, from protoc's set, from buf's JSON, and printed") {
  const std::string directory = PBDUMP_SOURCE_DIR "/testdata/schemas/editions/";
  REQUIRE(run("pbdump schema -o printed " + directory + "user.desc").status == 0);
  for (const std::string& path : {directory + "user.proto", directory + "user.desc",
                                  directory + "user.json", scratch("printed")}) {
    CAPTURE(path);
    Strings warnings;
    const Schema schema({{path}}, [&](const std::string& text) { warnings.push_back(text); });
    CHECK(warnings == Strings{});
    CHECK(describe_features(schema, "ed.Features") ==
          "implicit:; explicit: presence; needed: presence required; open: packed; closed: closed; "
          "part: presence delimited group; other: presence delimited; checked: utf8; unchecked:; "
          "parts:; ");
    CHECK(describe_features(schema, "ed.Features.PartsEntry") == "key:; value: presence; ");
    CHECK(describe_features(schema, "ed.User") ==
          "open:; user_id:; userid: presence; list: packed; text: utf8; ");
    CHECK(schema.pool().FindExtensionByName("ed.more")->is_packed());
  }
}

TEST_CASE("an edition's message is written as a current protoc writes it") {
  const std::string text =
      "implicit: 0 explicit: 0 needed: 0 open: [7, 1] closed: [1, 1] Part { n: 1 } other { n: 2 } "
      "[ed.more]: [-1]";
  CHECK(run("pbdump encode --proto testdata/schemas/editions -t Features --to hex", text).out ==
        "100018002202070128012801330801343b08023ca2060101\n");
}

TEST_CASE("a proto2 group goes by its type's name, wherever that type is declared") {
  const Outcome outcome = run(R"(
    pbdump encode -o set -x '{"1":{"1":"g.proto","4":[{"1":"Part"},
      {"1":"M","2":{"1":"p","3":1,"4":1,"5":10,"6":".Part"}}]}}'
    pbdump --proto set -t M --to protoc -x 0b0c; pbdump schema set | grep group)");
  CHECK(outcome.out == "Part {\n}\n  // p = 1 is a group of Part, which this syntax cannot say.\n");
}

TEST_CASE("a file that is delimited throughout keeps its maps length-prefixed") {
  save("all.proto", R"(edition = '2023'; option features.message_encoding = DELIMITED;
                       message M { M child = 1; map<int32, M> by = 2; local local = 3; }
                       message local {})");
  const Schema schema({{scratch("all.proto")}}, {});
  CHECK(describe_features(schema, "M") ==
        "child: presence delimited; by:; local: presence delimited; ");
  CHECK(describe_features(schema, "M.ByEntry") == "key: presence; value: presence; ");
}

TEST_CASE("a misspelt feature gets a warning, and one that does not bear on data gets none") {
  const auto errors_of = [](const std::string& option) {
    save("spelt.proto", "edition = '2024'; option " + option + "; message M { int32 a = 1; }");
    return run("pbdump encode --proto spelt.proto -t M --to hex", R"({"a":0})").err;
  };
  for (const char* const option :
       {"features.field_presense = IMPLICIT",
        "features = { [pb.cpp] { string_type: VIEW } field_presense: IMPLICIT }"}) {
    check_contains(errors_of(option), "the feature field_presense is unknown, and is ignored");
  }
  for (const char* const option :
       {"features.enforce_naming_style = STYLE_LEGACY", "features.(pb.cpp).string_type = VIEW",
        "features = { [pb.cpp]: { string_type: VIEW } default_symbol_visibility: EXPORT_ALL }"}) {
    CHECK(errors_of(option) == "");
  }
}

}  // namespace
}  // namespace pbdump::test
