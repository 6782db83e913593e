#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "pbdump/record/origin.h"

namespace pbdump {

/// Which messages and events are wanted. An empty list lets all through.
struct Filter {
  std::vector<uint64_t> numbers;
  std::vector<std::string> methods;  ///< Parts of names, in any case.
  std::vector<std::string> places;   ///< Parts of origins, in any case.
  std::vector<std::string> topics;   ///< Parts of topics, in any case.
  std::vector<uint16_t> ports;
  std::vector<uint32_t> streams;

  /// By all but its number.
  bool passes(const Origin& origin) const;
  bool wants_number(uint64_t number) const;
  /// Whether a message after this one is wanted by its number.
  bool wants_later(uint64_t number) const;
};

}  // namespace pbdump
