#pragma once

#include <doctest/doctest.h>

#include <ostream>
#include <vector>

#include "pbdump/base/strings.h"
#include "support/collector.h"
#include "support/samples.h"
#include "support/shell.h"

namespace pbdump::test {

using Strings = std::vector<std::string>;

/// Fields 1: 150 and 2: "abc".
inline const std::string kAbc =
    "\x08\x96\x01\x12\x03"
    "abc";

template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  (text.append(parts), ...);
  return text;
}

/// Shows both texts when it fails.
inline void check_contains(const std::string& text, const std::string& words) {
  CAPTURE(text);
  CAPTURE(words);
  CHECK(contains(text, words));
}

/// The text gives just these messages, however it arrives, with no error and a note with `words`.
inline void check_finds(const std::string& text, const Strings& messages,
                        const std::string& words = "") {
  const Collector read = collect(text);
  CAPTURE(text);
  CAPTURE(read.log);
  CHECK(read.messages == messages);
  CHECK(read.errors == 0);
  CHECK(read.said(words));
  CHECK(collect(text, {}, 1).messages == messages);
}

}  // namespace pbdump::test
