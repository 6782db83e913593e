/// A Chrome extension: "Cr24", a version, a size, the header, and a zip archive (Chromium's
/// crx3.proto).

#include <fmt/core.h>

#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"

namespace pbdump {
namespace {

constexpr Bytes kCrxMagic = "Cr24";

Fit glance_at_crx(Source& input, Context& /*context*/) {
  // The high bytes of the version tell it from text that starts alike.
  const bool fits = input.starts_with(kCrxMagic) && has_at(input, 5, {"\0\0\0", 3});
  return {fits ? kCertain : kNoFit};
}

void read_crx(Source& input, Context& context) {
  constexpr size_t kStartSize = 12;
  constexpr uint32_t kVersion = 3;
  if (!confirm_format(input, context)) return;
  Contents contents(context, "a Chrome extension", "part");
  const auto start = take_block(input, kStartSize, "the start of the file", context);
  if (!start) return;
  FixedFields fields(start->substr(kCrxMagic.size()));
  if (const auto version = fields.number<uint32_t>(); version != kVersion) {
    contents.fail(
        fmt::format("it is CRX version {}; only version 3 has a protobuf header", version));
    return;
  }
  const auto header = take_block(input, fields.number<uint32_t>(), "the header", context);
  if (!header) return;
  contents.show(*header, {.place = "header", .series = "header"});
  // This is the only check on the header's size.
  if (!input.starts_with("PK")) {
    contents.fail(fmt::format("no zip archive follows the header, at offset {}", input.position()));
    return;
  }
  contents.skip("", fmt::format("the zip archive at offset {}", input.position()));
}

}  // namespace

extern constexpr Format kCrxFormat{
    .name = "crx",
    .kind = FormatKind::Container,
    .summary = "A Chrome extension (CRX3): its header",
    .glance = glance_at_crx,
    .read = read_crx,
};

}  // namespace pbdump
