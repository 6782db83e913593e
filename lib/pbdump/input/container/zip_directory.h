#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

/// Where the members of a zip archive are (PKWARE's APPNOTE.TXT).
namespace pbdump {

constexpr Bytes kZipMemberMagic = "PK\3\4";
constexpr Bytes kZipEndMagic = "PK\5\6";

struct ZipMember {
  Bytes name;
  uint64_t offset = 0;  ///< Of its local header.
  Bytes packed;         ///< Shorter than `packed_size` if the archive is cut off.
  uint64_t packed_size = 0;
  uint64_t size = 0;
  uint32_t crc = 0;
  uint16_t method = 0;
  uint16_t flags = 0;
};

struct ZipDirectory {
  std::vector<ZipMember> members;
  /// Why the central directory could not be used, so that the members are from their own headers.
  std::string damage;
  uint64_t stray_bytes = 0;  ///< After the end of an archive.
};

ZipDirectory list_zip(Bytes input);

}  // namespace pbdump
