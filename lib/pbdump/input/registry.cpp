#include "pbdump/input/registry.h"

#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
// NOLINTBEGIN(readability-redundant-declaration): each is defined in its own directory.
extern const Format kHexFormat, kBase64Format, kDecimalFormat, kBitsFormat;
extern const Format kGzipFormat, kSnappyFormat, kZstdFormat, kZlibFormat, kLz4Format, kXzFormat,
    kBrotliFormat, kDeflateFormat;
extern const Format kHarFormat, kSavedHttpFormat, kCurlFormat, kStraceFormat, kSocatFormat,
    kTextFormat;
extern const Format kOsmFormat, kIwaFormat, kCrxFormat, kAndroidPayloadFormat, kMcapFormat,
    kZipFormat, kSqliteFormat, kTarFormat, kLevelDbFormat, kPlistFormat, kSegbFormat;
extern const Format kCaptureFormat;
namespace capture {
extern const Format kHttp2Format, kHttp1Format, kTlsFormat, kSocksFormat, kProxyHeaderFormat,
    kSshFormat, kNatsFormat, kMqttFormat, kKafkaFormat, kWebSocketFormat, kTcpFormat, kHttp3Format;
}
// NOLINTEND(readability-redundant-declaration)

namespace {

constexpr std::array kSpellings{&kHexFormat, &kBase64Format, &kDecimalFormat, &kBitsFormat};

constexpr std::array kCompressions{&kGzipFormat, &kSnappyFormat, &kZstdFormat,   &kZlibFormat,
                                   &kLz4Format,  &kXzFormat,     &kBrotliFormat, &kDeflateFormat};

/// The others are text too, so text is the last.
constexpr std::array kDocuments{&kHarFormat,    &kSavedHttpFormat, &kCurlFormat,
                                &kStraceFormat, &kSocatFormat,     &kTextFormat};

constexpr std::array kContainers{
    &kOsmFormat,    &kIwaFormat, &kCrxFormat,     &kAndroidPayloadFormat, &kMcapFormat, &kZipFormat,
    &kSqliteFormat, &kTarFormat, &kLevelDbFormat, &kPlistFormat,          &kSegbFormat};

constexpr std::array kCaptures{&kCaptureFormat};

/// Those with a greeting of their own come before those that are known only by their shape.
constexpr std::array kProtocols{
    &capture::kHttp2Format,     &capture::kHttp1Format,       &capture::kTlsFormat,
    &capture::kSocksFormat,     &capture::kProxyHeaderFormat, &capture::kSshFormat,
    &capture::kNatsFormat,      &capture::kMqttFormat,        &capture::kKafkaFormat,
    &capture::kWebSocketFormat, &capture::kTcpFormat,         &capture::kHttp3Format};

constexpr std::array kKinds{FormatKind::Spelling, FormatKind::Compression, FormatKind::Framing,
                            FormatKind::Document, FormatKind::Container,   FormatKind::Capture,
                            FormatKind::Protocol};

}  // namespace

std::string_view name_of(FormatKind kind) {
  switch (kind) {
    case FormatKind::Spelling: return "spelling";
    case FormatKind::Compression: return "compression";
    case FormatKind::Framing: return "framing";
    case FormatKind::Document: return "document";
    case FormatKind::Container: return "container";
    case FormatKind::Capture: return "capture";
    case FormatKind::Protocol: return "protocol";
  }
  return {};
}

Formats formats_of(FormatKind kind) {
  switch (kind) {
    case FormatKind::Spelling: return kSpellings;
    case FormatKind::Compression: return kCompressions;
    case FormatKind::Framing: return framing_formats();
    case FormatKind::Document: return kDocuments;
    case FormatKind::Container: return kContainers;
    case FormatKind::Capture: return kCaptures;
    case FormatKind::Protocol: return kProtocols;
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

const Format& format_of(Framing framing) {
  return **std::ranges::find(framing_formats(), name_of(framing), &Format::name);
}

Framing framing_of(const Format& format) {
  return parse_framing(format.name).value_or(Framing::None);
}

const Format* find_compression(std::string_view name) {
  std::string own = lower(trim(name));
  if (own.starts_with("x-")) own.erase(0, 2);
  if (own == "br") own = "brotli";
  const Format* const format = find_format(own);
  return format != nullptr && format->kind == FormatKind::Compression ? format : nullptr;
}

}  // namespace pbdump
