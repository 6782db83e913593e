#include <string>

#include "canonical/fixture.h"
#include "pbdump/wire/writer.h"

namespace pbdump::test {
namespace {

TEST_CASE("a map in ProtoJSON has the last entry for each key, and defaults for what one lacks") {
  Forms forms("Everything");
  CHECK(forms.to_protojson(
            from_hex("6a07 0a0161 12020802  6a00  6a07 0a0161 12021004  7a02080a 7a020809")) ==
        R"({"points":{"":{},"a":{"y":2}},"byNumber":{"10":"NONE","9":"NONE"}})"
        "\n");
}

TEST_CASE("a value that a closed enum lacks is not replaced by a default") {
  Forms forms("Closed");
  CHECK(forms.to_protojson(from_hex("120109 220408021009")) == "{\"kindByNumber\":{}}\n");
  CHECK(forms.outcome.losses.size() == 2);
}

TEST_CASE("a FieldMask is written so that it reads back") {
  Forms forms("Everything");
  wire::Writer mask;
  for (const char* const path : {"a_b", "c__d", "e_3", "fG", "h,i", "", "j.k"})
    mask.add_bytes(1, path);
  CHECK(forms.to_protojson(wire::Writer().add_bytes(26, mask.take()).take()) ==
        "{\"mask\":\"aB,j.k\"}\n");
  check_contains(forms.outcome.misfit, "a path is not in snake case");
}

TEST_CASE("a value that would read back as another is an error, and the rest is written") {
  const auto outcome_of = [](const std::string& hex) {
    return run(
        "pbdump -q --proto testdata/schemas/everything.proto -t Everything --to protojson -x " +
        hex);
  };
  const Outcome late = outcome_of("3801aa0107088083d1ffaf07");
  CHECK(late.status == 1);
  CHECK(late.out == "{\"flag\":true,\"when\":null}\n");
  check_contains(late.err, "google.protobuf.Timestamp at offset 5: it is out of range");
  CHECK(outcome_of("aa010708ff82d1ffaf07").status == 0);
  check_contains(outcome_of("b2010d080110ffffffffffffffffff01").err, "Duration at offset 3");
  check_contains(outcome_of("da010911000000000000f87f").err, "it is NaN or infinite");
}

TEST_CASE("what can be read of a broken message is written, with the place of the first fault") {
  Forms forms("Everything");
  CHECK(forms.to_text_format(from_hex("a20104 0801 4205 3801")) ==
        "flag: true\nchild {\n  small: 1\n}\n");
  CHECK(forms.outcome.fault == "field 8 at offset 5 declares 5 bytes; 0 remain");
  CHECK(forms.to_protojson(from_hex("888080808000 01 3801")) == "{\"flag\":true}\n");
  check_contains(forms.outcome.fault, "more than five bytes");
  CHECK(forms.to_protojson(from_hex("3801 8880808040 01")) == "{\"flag\":true}\n");
  CHECK(forms.outcome.fault_offset == 2);
  // The broken member of the oneof is replaced, and still makes a parser fail.
  CHECK(forms.to_protojson(from_hex("8a010108 820100")) == "{\"name\":\"\"}\n");
  CHECK(forms.outcome.fault_offset == 3);
}

TEST_CASE("the writers stop at the ceiling, whatever the limit") {
  Forms forms("Everything");
  forms.max_depth = SIZE_MAX;
  wire::Writer writer;
  const wire::Writer::Mark mark = writer.begin();
  for (int i = 0; i < 20000; ++i) writer.end_len(mark, 20);
  const std::string bytes = writer.take();
  CHECK(count_newlines(forms.to_text_format(bytes)) == 1000);
  check_contains(forms.outcome.fault, "500 levels");
  forms.to_protojson(bytes);
  check_contains(forms.outcome.fault, "500 levels");
}

TEST_CASE("a field selected inside a well-known type or an entry comes without invented ones") {
  const auto selected = [](const std::string& arguments) {
    return run("pbdump -q --proto testdata/schemas/everything.proto -t Everything " + arguments)
        .out;
  };
  CHECK(selected("--to protojson -s when.nanos -x aa010408011005") == "{\"nanos\":5}\n");
  CHECK(selected("--to protojson -s extras.value -x ba01070a016112020801") ==
        "{\"value\":\"CAE=\"}\n");
  CHECK(selected("--to protoc -s points.key -x 6a070a016112020802") == "key: \"a\"\n");
}

}  // namespace
}  // namespace pbdump::test
