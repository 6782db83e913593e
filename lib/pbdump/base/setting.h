#pragma once

#include <cstdint>
#include <string>

namespace pbdump {

/// What a caller can choose. Advice names one of these, and the front end says what it is called.
enum class Setting : uint8_t {
  // clang-format off
  Spelling, Compression, Framing, Format, Skip, Take, Lines, KeyLog, MaxDepth, MaxSize,
  Proto, DescriptorSet, ImportPath, Type, Override, IgnoreUnknown, SchemaId,
  View, Select, Message, Calls, Full, Set, Add, Delete,
  // clang-format on
};

/// By default "the option max_depth".
std::string name_of(Setting setting);

/// Call it once, before anything is read.
void name_settings(std::string (*name)(Setting));

}  // namespace pbdump
