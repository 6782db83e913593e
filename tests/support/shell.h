#pragma once

#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump::test {

struct Outcome {
  std::string out, err;
  int status = 0;
};

/// Runs a bash script in this process's scratch directory, where `testdata` is the project's and
/// `pbdump` is the one that was built.
Outcome run(const std::string& script, Bytes input = {});

/// The path of a file in the scratch directory.
std::string scratch(const std::string& name);
void save(const std::string& name, Bytes bytes);
std::string testdata(const std::string& name);

}  // namespace pbdump::test
