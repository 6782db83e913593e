#include <fmt/core.h>

#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/container/zip_directory.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

enum ZipMethod : uint8_t { kZipStored = 0, kZipDeflate = 8, kZipZstd = 93, kZipXz = 95 };

const Format* zip_compression(uint16_t method) {
  switch (method) {
    case kZipDeflate: return find_compression("deflate");
    case kZipZstd: return find_compression("zstd");
    case kZipXz: return find_compression("xz");
    default: return nullptr;
  }
}

/// What is wrong with a member, as far as it has been unpacked; or nothing.
std::string damage_of_member(const ZipMember& member, Source& unpacked, const Excerpt& content) {
  if (member.packed.size() < member.packed_size) return "is cut off";
  if (!content.ended()) return {};
  const bool has_more = !unpacked.peek(1).empty();
  if (!unpacked.error().empty()) return "does not unpack: " + unpacked.error();
  if (has_more || content.left() > 0)
    return fmt::format("does not hold the {} it declares", count_of(member.size, "byte"));
  return content.crc() == member.crc ? "" : "has a wrong CRC";
}

/// Returns whether to go on to the next.
bool read_zip_member(const ZipMember& member, Members& members, Contents& contents,
                     const Limits& limits) {
  constexpr uint16_t kEncrypted = 1;
  if (member.name.ends_with('/') && member.size == 0) return true;
  const Format* const compression = zip_compression(member.method);
  if ((member.flags & kEncrypted) != 0) {
    contents.miss(" under a password", member.name);
    return true;
  }
  if (compression == nullptr && member.method != kZipStored) {
    contents.miss(fmt::format(" of compression method {}", member.method), member.name);
    return true;
  }
  Source packed(member.packed);
  std::unique_ptr<Source> decoder;
  if (compression != nullptr && !member.packed.empty())
    decoder = decompressing(packed, *compression, limits);
  Source& unpacked = decoder ? *decoder : packed;
  Excerpt content(unpacked, member.size);
  const Members::Outcome outcome = members.offer(member.name, content);
  if (outcome == Members::Outcome::OverLimit) return false;
  // The CRC covers what its reader left too.
  if (outcome == Members::Outcome::Read) pass_over(content, limits.max_size);
  const std::string damage = damage_of_member(member, unpacked, content);
  if (!damage.empty())
    contents.fail(fmt::format("the member at offset {} {}", member.offset, damage), member.name);
  return true;
}

Fit glance_at_zip(Source& input, Context& /*context*/) {
  const bool fits = input.starts_with(kZipMemberMagic) || input.starts_with(kZipEndMagic);
  return {fits ? kCertain : kNoFit};
}

void read_zip(Source& input, Context& context) {
  if (!confirm_format(input, context)) return;
  Contents contents(context, "a zip archive", "member");
  const std::optional<Bytes> archive = context.whole();
  if (!archive) return;
  const ZipDirectory directory = list_zip(*archive);
  Members members(context, contents);
  for (const ZipMember& member : directory.members) {
    if (!read_zip_member(member, members, contents, context.limits())) return;
  }
  if (directory.stray_bytes > 0)
    context.ledger().miss("byte", " after the archive", "", directory.stray_bytes);
  if (!directory.damage.empty()) contents.fail(directory.damage);
  contents.flush();
}

}  // namespace

extern constexpr Format kZipFormat{
    .name = "zip",
    .kind = FormatKind::Container,
    .summary = "A zip archive, such as a Keynote file or an app bundle: members that hold messages",
    .glance = glance_at_zip,
    .read = read_zip,
};

}  // namespace pbdump
