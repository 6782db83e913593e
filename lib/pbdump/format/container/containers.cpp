#include <array>

#include "pbdump/format/format.h"

namespace pbdump {

extern const Format kOsmFormat, kIwaFormat, kCrxFormat, kAndroidPayloadFormat, kMcapFormat,
    kZipFormat, kSqliteFormat, kTarFormat;

Formats container_formats() {
  static constexpr std::array kFormats{
      &kOsmFormat,  &kIwaFormat, &kCrxFormat,    &kAndroidPayloadFormat,
      &kMcapFormat, &kZipFormat, &kSqliteFormat, &kTarFormat};
  return kFormats;
}

}  // namespace pbdump
