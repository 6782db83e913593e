#pragma once

#include <string>
#include <string_view>

namespace pbdump {

/// The binary form of a FileDescriptorSet in JSON, as `buf build -o x.json` writes one; or nothing.
std::string set_of_json_image(std::string_view json);

}  // namespace pbdump
