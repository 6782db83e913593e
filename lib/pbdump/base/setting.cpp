#include "pbdump/base/setting.h"

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

std::string option_name(Setting setting) {
  constexpr std::string_view kNames =
      "spelling compression framing format skip take lines key_log max_depth max_size proto "
      "descriptor_set import_path type override ignore_unknown schema_id view select message calls "
      "full set add delete";
  return std::string("the option ").append(words(kNames).at(static_cast<size_t>(setting)));
}

std::string (*name_of_setting)(Setting) = option_name;

}  // namespace

std::string name_of(Setting setting) { return name_of_setting(setting); }

void name_settings(std::string (*name)(Setting)) { name_of_setting = name; }

}  // namespace pbdump
