#include "pbdump/format/document/documents.h"

#include <array>

namespace pbdump {

Formats document_formats() {
  // The others are text too, so they are asked first.
  static constexpr std::array kFormats{&kHarFormat, &kSavedHttpFormat, &kCurlFormat, &kTextFormat};
  return kFormats;
}

}  // namespace pbdump
