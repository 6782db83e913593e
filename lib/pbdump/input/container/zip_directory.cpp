#include "pbdump/input/container/zip_directory.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "pbdump/base/strings.h"
#include "pbdump/input/container/blocks.h"

namespace pbdump {
namespace {

constexpr Bytes kZipEntryMagic = "PK\1\2";
constexpr Bytes kZip64EndMagic = "PK\6\6";
constexpr Bytes kZip64LocatorMagic = "PK\6\7";
constexpr Bytes kZipDescriptorMagic = "PK\7\x08";

FixedFields zip_fields_at(Bytes archive, uint64_t offset) {
  return FixedFields(archive.substr(std::min<uint64_t>(offset, archive.size())));
}

/// The fields that a local header and an entry of the directory have in the same order.
ZipMember read_zip_basics(FixedFields& fields) {
  ZipMember member;
  fields.bytes(2);  // The version needed.
  member.flags = fields.number<uint16_t>();
  member.method = fields.number<uint16_t>();
  fields.bytes(4);  // The time and the date.
  member.crc = fields.number<uint32_t>();
  member.packed_size = fields.number<uint32_t>();
  member.size = fields.number<uint32_t>();
  return member;
}

/// A number that 32 bits cannot hold is all ones, and is given in an extra field.
void widen_to_zip64(ZipMember& member, Bytes extra) {
  constexpr uint16_t kZip64Id = 1;
  for (FixedFields fields(extra); !fields.rest().empty();) {
    const auto id = fields.number<uint16_t>();
    FixedFields wide(fields.bytes(fields.number<uint16_t>()));
    if (id != kZip64Id) continue;
    for (uint64_t* const number : {&member.size, &member.packed_size, &member.offset}) {
      if (*number == UINT32_MAX) *number = wide.number<uint64_t>();
    }
  }
}

/// Its `packed` is all the rest of the archive.
std::optional<ZipMember> read_local_header(Bytes archive, uint64_t offset) {
  FixedFields fields = zip_fields_at(archive, offset);
  if (fields.bytes(4) != kZipMemberMagic) return std::nullopt;
  ZipMember member = read_zip_basics(fields);
  const auto name_size = fields.number<uint16_t>();
  const auto extra_size = fields.number<uint16_t>();
  member.name = fields.bytes(name_size);
  widen_to_zip64(member, fields.bytes(extra_size));
  member.offset = offset;
  member.packed = fields.rest();
  if (fields.is_short()) return std::nullopt;
  return member;
}

struct ZipEnd {
  uint64_t entries = 0;
  uint64_t size = 0;
  uint64_t offset = 0;
  size_t start = 0;  ///< Of the archive, from which its offsets count.
  size_t stop = 0;
};

std::optional<ZipEnd> find_zip_end(Bytes archive) {
  constexpr size_t kEndSize = 22;
  constexpr size_t kLocatorSize = 20;
  constexpr size_t kZip64EndSize = 56;
  const size_t earliest = archive.size() - std::min<size_t>(archive.size(), kEndSize + UINT16_MAX);
  // A comment or a stored member may hold the magic too, so the record must follow its directory.
  for (size_t at = archive.size(); at-- > earliest;) {
    FixedFields fields = zip_fields_at(archive, at);
    if (fields.bytes(4) != kZipEndMagic || archive.size() - at < kEndSize) continue;
    fields.bytes(6);  // Disks.
    ZipEnd end{fields.number<uint16_t>(), fields.number<uint32_t>(), fields.number<uint32_t>()};
    fields.bytes(fields.number<uint16_t>());  // A comment, which may be cut off.
    const size_t stop = archive.size() - fields.rest().size();
    uint64_t directory_end = at;
    FixedFields locator = zip_fields_at(archive, at - kLocatorSize);
    if (locator.bytes(4) == kZip64LocatorMagic) {
      locator.bytes(4);  // A disk.
      directory_end = locator.number<uint64_t>();
      // That offset counts from a start that is not known yet, and the record is mostly just
      // before.
      const uint64_t usual = at - kLocatorSize - kZip64EndSize;
      if (zip_fields_at(archive, usual).bytes(4) == kZip64EndMagic) directory_end = usual;
      fields = zip_fields_at(archive, directory_end);
      if (fields.bytes(4) != kZip64EndMagic) continue;
      fields.bytes(28);  // Its size, versions and disks.
      end = {fields.number<uint64_t>(), fields.number<uint64_t>(), fields.number<uint64_t>()};
      if (fields.is_short()) continue;
    }
    if (end.offset > directory_end || end.size > directory_end - end.offset) continue;
    end.start = directory_end - end.offset - end.size;
    end.stop = stop;
    // An archive that does not start the input has to follow another.
    const size_t reach = std::min<size_t>(end.start, kEndSize + UINT16_MAX);
    if (end.start == 0 || (archive.substr(end.start).starts_with(kZipMemberMagic) &&
                           contains(archive.substr(end.start - reach, reach), kZipEndMagic)))
      return end;
  }
  return std::nullopt;
}

ZipDirectory read_central_directory(Bytes archive, const ZipEnd& end) {
  ZipDirectory directory;
  uint64_t claimed = 0;
  for (FixedFields fields(archive.substr(end.offset, end.size)); !fields.rest().empty();) {
    const uint64_t at = end.offset + end.size - fields.rest().size();
    const bool is_entry = fields.bytes(4) == kZipEntryMagic;
    fields.bytes(2);  // The version that made it.
    ZipMember member = read_zip_basics(fields);
    const auto name_size = fields.number<uint16_t>();
    const auto extra_size = fields.number<uint16_t>();
    const auto comment_size = fields.number<uint16_t>();
    fields.bytes(8);  // A disk, and attributes.
    member.offset = fields.number<uint32_t>();
    member.name = fields.bytes(name_size);
    widen_to_zip64(member, fields.bytes(extra_size));
    fields.bytes(comment_size);
    const std::optional<ZipMember> local = read_local_header(archive, member.offset);
    if (!is_entry || fields.is_short() || !local || member.packed_size > local->packed.size())
      return {{}, fmt::format("the central directory does not match its member at offset {}", at)};
    member.packed = local->packed.substr(0, member.packed_size);
    // Entries that share their data are how a small archive claims terabytes.
    claimed += member.packed_size;
    if (claimed > end.offset)
      return {{}, fmt::format("the central directory lists members that overlap at offset {}", at)};
    directory.members.push_back(member);
  }
  // Without zip64, some writers let the count wrap around.
  if (static_cast<uint16_t>(directory.members.size()) != static_cast<uint16_t>(end.entries) &&
      end.entries != UINT16_MAX)
    return {{}, fmt::format("the central directory at offset {} is miscounted", end.offset)};
  return directory;
}

/// A writer that cannot seek gives the CRC and the sizes after the data.
void read_data_descriptor(ZipMember& member) {
  const Bytes rest = member.packed;
  member.packed_size = member.size = UINT64_MAX;
  for (size_t at = rest.find(kZipDescriptorMagic); at != Bytes::npos;
       at = rest.find(kZipDescriptorMagic, at + 1)) {
    FixedFields fields(rest.substr(at + kZipDescriptorMagic.size()));
    const auto crc = fields.number<uint32_t>();
    if (fields.number<uint32_t>() != static_cast<uint32_t>(at)) continue;
    member.crc = crc;
    member.packed_size = at;
    // In zip64 the sizes take 8 bytes each, and this is the high half of the first.
    member.size = fields.number<uint32_t>();
    if (member.size == at >> 32 && crc != 0) member.size = fields.number<uint64_t>();
    return;
  }
}

std::vector<ZipMember> read_local_headers(Bytes archive) {
  constexpr uint16_t kHasDescriptor = 8;
  std::vector<ZipMember> members;
  for (size_t at = 0; (at = archive.find(kZipMemberMagic, at)) != Bytes::npos;) {
    std::optional<ZipMember> member = read_local_header(archive, at);
    if (!member) break;
    if ((member->flags & kHasDescriptor) != 0) read_data_descriptor(*member);
    at = archive.size() - member->packed.size();
    member->packed = member->packed.substr(0, member->packed_size);
    at += member->packed.size();
    members.push_back(*member);
  }
  return members;
}

}  // namespace

ZipDirectory list_zip(Bytes input) {
  ZipDirectory all;
  // Archives that were joined are found from the last to the first.
  const auto add = [&](size_t start, size_t stop, const std::optional<ZipEnd>& end) {
    const Bytes archive = input.substr(start, stop - start);
    ZipDirectory one{
        {},
        fmt::format(
            "the archive is cut off or damaged: it ends at offset {} with no central directory",
            stop)};
    if (end) one = read_central_directory(archive, *end);
    if (!one.damage.empty()) {
      one.members = read_local_headers(archive);
      all.damage = one.damage;
    }
    for (auto member = one.members.rbegin(); member != one.members.rend(); ++member)
      all.members.emplace_back(*member).offset += start;
  };
  for (size_t stop = input.size(); stop > 0;) {
    const std::optional<ZipEnd> end = find_zip_end(input.substr(0, stop));
    if (!end) {
      add(0, stop, end);
      break;
    }
    const Bytes after = input.substr(end->stop, stop - end->stop);
    if (after.starts_with(kZipMemberMagic)) {
      add(end->stop, stop, std::nullopt);
    } else if (after.find_first_not_of('\0') != Bytes::npos) {
      all.stray_bytes += after.size();
    }
    add(end->start, end->stop, end);
    stop = end->start;
  }
  std::ranges::reverse(all.members);
  return all;
}

}  // namespace pbdump
