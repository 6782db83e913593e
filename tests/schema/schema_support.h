#pragma once

#include <string>

#include "support/test.h"

namespace pbdump::test {

/// Runs the script in a new directory of the scratch one, with `testdata` at hand.
inline Outcome run_apart(const std::string& script) {
  return run("cd \"$(mktemp -d -p .)\" && ln -s ../testdata . && set -e\n" + script);
}

/// A line of shell that writes a proto3 file.
inline std::string proto3(const std::string& path, const std::string& text) {
  return "mkdir -p $(dirname " + path + "); echo 'syntax=\"proto3\"; " + text + "' >" + path + "\n";
}

/// The descriptor of a file with no imports, from protoc.
inline std::string descriptor_of(const std::string& name, const std::string& text) {
  const Outcome outcome =
      run_apart(proto3(name, text) + "protoc -o set " + name + "; pbdump -q set -s 1 --to binary");
  REQUIRE(outcome.status == 0);
  return outcome.out;
}

}  // namespace pbdump::test
