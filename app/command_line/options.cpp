#include "options.h"

#include <algorithm>

namespace pbdump::app {
namespace {

template <class Enum, size_t N>
std::optional<Enum> named(const std::array<std::string_view, N>& names, std::string_view name) {
  const auto* const found = std::find(names.begin(), names.end(), name);
  return found == names.end() ? std::nullopt
                              : std::optional(static_cast<Enum>(found - names.begin()));
}

}  // namespace

InputOptions Options::input() const {
  return {named<Spelling>(kSpellingNames, from),
          named<Compression>(kCompressionNames, compression),
          parse_framing(framing),
          skip,
          lines,
          limits};
}

}  // namespace pbdump::app
