#pragma once

#include <doctest/doctest.h>

#include <ostream>

#include "pbdump/text/strings.h"
#include "support/collector.h"
#include "support/samples.h"
#include "support/shell.h"

namespace pbdump::test {

using Strings = std::vector<std::string>;

/// Fields 1: 150 and 2: "abc".
inline const std::string kAbc =
    "\x08\x96\x01\x12\x03"
    "abc";

/// Shows both texts when it fails.
inline void check_contains(const std::string& text, const std::string& words) {
  CAPTURE(text);
  CAPTURE(words);
  CHECK(contains(text, words));
}

}  // namespace pbdump::test
