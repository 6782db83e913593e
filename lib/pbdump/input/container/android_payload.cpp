/// An update for Android or ChromeOS: "CrAU", a version, sizes, the manifest, its signature, and
/// data that ends in the signature of it all (update_engine's update_metadata.proto).

#include <fmt/core.h>

#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"

namespace pbdump {
namespace {

/// With the high bytes of the version.
constexpr Bytes kUpdateMagic{"CrAU\0\0\0\0\0\0\0", 11};

/// The offset counts from the start of the data.
enum ManifestField : uint8_t { kSignaturesOffset = 4, kSignaturesSize = 5 };

uint64_t number_in_manifest(Bytes manifest, ManifestField field) {
  uint64_t value = 0;
  for (wire::Reader fields(manifest); fields.next(field, wire::WireType::Varint);)
    value = fields.get_uint64();
  return value;
}

void read_update(Source& input, Context& context) {
  if (!confirm_format(input, context)) return;
  Contents contents(context, "an Android update payload", "part");
  const auto take_number = [&](size_t size) -> std::optional<uint64_t> {
    const auto bytes = take_block(input, size, "a field of the header", context);
    if (!bytes) return std::nullopt;
    return load_big_endian(*bytes, 0, size);
  };
  const auto show_signature = [&](uint64_t size, const std::string& place) {
    const auto bytes = take_block(input, size, "the " + place, context);
    if (bytes) contents.show(*bytes, {.place = place, .series = "signatures"});
    return bytes.has_value();
  };

  input.consume(kUpdateMagic.size());
  const auto version = take_number(1);
  if (!version) return;
  if (*version != 1 && *version != 2) {
    contents.fail(fmt::format("it is version {}, and only 1 and 2 are known", *version));
    return;
  }
  const auto manifest_size = take_number(sizeof(uint64_t));
  if (!manifest_size) return;
  const auto signature_size = take_number(*version == 1 ? 0 : sizeof(uint32_t));
  if (!signature_size) return;
  const auto manifest = take_block(input, *manifest_size, "the manifest", context);
  if (!manifest) return;
  const uint64_t data_size = number_in_manifest(*manifest, kSignaturesOffset);
  const uint64_t last_size = number_in_manifest(*manifest, kSignaturesSize);
  contents.show(*manifest, {.place = "manifest", .series = "manifest"});
  if (*signature_size > 0 && !show_signature(*signature_size, "metadata signature")) return;
  if (last_size == 0) return;

  const uint64_t data_offset = input.position();
  if (input.peek(1).empty() && data_size > 0) {
    // Updaters fetch just this much, as payload_metadata.bin.
    context.receiver().report(Severity::Note, "the data and the payload signature are not there");
  } else if (const uint64_t present = pass_over(input, data_size); present < data_size) {
    contents.fail(say_cut_off("the data", data_offset, data_size, present));
  } else {
    show_signature(last_size, "payload signature");
  }
}

}  // namespace

extern constexpr Format kAndroidPayloadFormat{
    .name = "android-payload",
    .kind = FormatKind::Container,
    .summary = "An Android or ChromeOS payload.bin: its manifest and signatures",
    .signature = starts_with_magic<kUpdateMagic>,
    .read = read_update,
};

}  // namespace pbdump
