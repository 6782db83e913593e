#include "pbdump/input/registry.h"

#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/input/context.h"
#include "pbdump/input/messages.h"

namespace pbdump {
// NOLINTBEGIN(readability-redundant-declaration): each is defined in its own directory.
extern const Format kGzipFormat, kSnappyFormat, kZstdFormat, kZlibFormat, kLz4Format, kXzFormat,
    kBrotliFormat, kDeflateFormat;
extern const Format kHarFormat, kSavedHttpFormat, kCurlFormat, kTextFormat;
extern const Format kOsmFormat, kIwaFormat, kCrxFormat, kAndroidPayloadFormat, kMcapFormat,
    kZipFormat, kSqliteFormat, kTarFormat;
// NOLINTEND(readability-redundant-declaration)

Formats compression_formats() {
  static constexpr std::array kFormats{&kGzipFormat,   &kSnappyFormat, &kZstdFormat,
                                       &kZlibFormat,   &kLz4Format,    &kXzFormat,
                                       &kBrotliFormat, &kDeflateFormat};
  return kFormats;
}

Formats document_formats() {
  // The others are text too, so they are asked first.
  static constexpr std::array kFormats{&kHarFormat, &kSavedHttpFormat, &kCurlFormat, &kTextFormat};
  return kFormats;
}

Formats container_formats() {
  static constexpr std::array kFormats{
      &kOsmFormat,  &kIwaFormat, &kCrxFormat,    &kAndroidPayloadFormat,
      &kMcapFormat, &kZipFormat, &kSqliteFormat, &kTarFormat};
  return kFormats;
}

namespace {

constexpr std::array kKinds{FormatKind::Spelling, FormatKind::Compression, FormatKind::Framing,
                            FormatKind::Document, FormatKind::Container,   FormatKind::Capture};

template <bool BarePackets>
Fit look_for_capture(Source& input, Context& context) {
  const InputOptions& options = context.options();
  return {options.is_capture && options.is_capture(input, BarePackets) ? kCertain : kNoFit};
}

void read_supplied_capture(Source& input, Context& context) {
  if (!context.options().read_capture) throw UsageError("captures cannot be read here");
  context.describe("a capture");
  context.options().read_capture(input, context.receiver());
}

constexpr Format kCaptureFormat{
    .name = "capture",
    .kind = FormatKind::Capture,
    .summary = "Traffic in pcap or pcapng, or bare IP packets",
    .glance = look_for_capture<false>,
    .probe = look_for_capture<true>,
    .read = read_supplied_capture,
};
constexpr std::array kCaptureFormats{&kCaptureFormat};

}  // namespace

std::string_view name_of(FormatKind kind) {
  switch (kind) {
    case FormatKind::Spelling: return "spelling";
    case FormatKind::Compression: return "compression";
    case FormatKind::Framing: return "framing";
    case FormatKind::Document: return "document";
    case FormatKind::Container: return "container";
    case FormatKind::Capture: return "capture";
  }
  return {};
}

Formats formats_of(FormatKind kind) {
  switch (kind) {
    case FormatKind::Spelling: return spelling_formats();
    case FormatKind::Compression: return compression_formats();
    case FormatKind::Framing: return framing_formats();
    case FormatKind::Document: return document_formats();
    case FormatKind::Container: return container_formats();
    case FormatKind::Capture: return kCaptureFormats;
  }
  return {};
}

std::vector<const Format*> all_formats() {
  std::vector<const Format*> formats;
  for (const FormatKind kind : kKinds) {
    const Formats of_kind = formats_of(kind);
    formats.insert(formats.end(), of_kind.begin(), of_kind.end());
  }
  return formats;
}

const Format* find_format(std::string_view name) {
  for (const FormatKind kind : kKinds) {
    for (const Format* const format : formats_of(kind)) {
      if (format->name == name) return format;
    }
  }
  return nullptr;
}

const Format* find_compression(std::string_view name) {
  std::string own = lower(trim(name));
  if (own.starts_with("x-")) own.erase(0, 2);
  if (own == "br") own = "brotli";
  const Format* const format = find_format(own);
  return format != nullptr && format->kind == FormatKind::Compression ? format : nullptr;
}

}  // namespace pbdump
