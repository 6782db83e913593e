#include <array>

#include "pbdump/format/format.h"

namespace pbdump {

// NOLINTBEGIN(readability-redundant-declaration): only where the directory is one unit.
extern const Format kOsmFormat, kIwaFormat, kCrxFormat, kAndroidPayloadFormat, kMcapFormat,
    kZipFormat, kSqliteFormat, kTarFormat;
// NOLINTEND(readability-redundant-declaration)

Formats container_formats() {
  static constexpr std::array kFormats{
      &kOsmFormat,  &kIwaFormat, &kCrxFormat,    &kAndroidPayloadFormat,
      &kMcapFormat, &kZipFormat, &kSqliteFormat, &kTarFormat};
  return kFormats;
}

}  // namespace pbdump
