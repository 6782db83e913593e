#include <string>

#include "schema/schema_support.h"

namespace pbdump::test {
namespace {

std::string as_protojson(const std::string& set_up, const std::string& flags) {
  return run_apart(set_up + "pbdump -q --to protojson " + flags).out;
}

TEST_CASE("imports are found in a given directory, a workspace, a checkout and a list") {
  const std::string money =
      proto3("root/lib/money.proto", "package a; message Money{sint64 cents=1;}");
  const auto bill = [](const std::string& import) {
    return proto3("root/svc/api.proto",
                  "package a.svc; import \"" + import + "\"; message Bill{Money total=1;}");
  };
  const std::string namesake =
      proto3("root/svc/lib/money.proto", "package a.svc; message Money{int64 units=1;}");
  const std::string api = "--proto root/svc/api.proto";
  for (const auto& [set_up, flags] : std::vector<std::pair<std::string, std::string>>{
           {bill("lib/money.proto") + namesake, "--proto root"},
           {bill("money.proto") +
                "printf 'modules:\\n  - path: svc\\n  - path: \"lib\"\\n' >root/buf.yaml\n",
            api},
           {bill("money.proto") +
                "printf 'directories:\\n  - lib # money\\n' >root/buf.work.yaml\n",
            api},
           {bill("example.io/shop/lib/money.proto"), api},
           {bill("money.proto"), api + " -I root/svc:root/lib"}}) {
    CAPTURE(set_up);
    CHECK(as_protojson(money + set_up, flags + " -t Bill -x 0a020805") ==
          "{\"total\":{\"cents\":\"-3\"}}\n");
  }
  CHECK(
      as_protojson(
          proto3(
              "m.proto",
              R"(import "google/protobuf/compiler/plugin.proto"; message M{google.protobuf.compiler.Version v=1;})"),
          "--proto m.proto -t M -x 0a020801") == "{\"v\":{\"major\":1}}\n");
}

}  // namespace
}  // namespace pbdump::test
