#include "pbdump/detect/signatures.h"

#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

using namespace std::string_view_literals;

struct Signature {
  Bytes magic;
  std::string_view name;
  size_t offset = 0;
  /// For a magic number that is too short alone: more bytes, and where they are.
  Bytes also = {};
  size_t also_offset = 0;
};

/// The first that fits is taken.
constexpr std::array kSignatures{
    Signature{"\x89PNG", "a PNG image"},
    Signature{"\xff\xd8\xff", "a JPEG image"},
    Signature{"GIF8", "a GIF image"},
    Signature{"WEBPVP8", "a WebP image", 8},
    Signature{"II*\0"sv, "a TIFF image"},
    Signature{"MM\0*"sv, "a TIFF image"},
    Signature{"BM", "a BMP image", 0, "\0\0\0\0"sv, 6},
    Signature{"\0\0\0\x0cjP  "sv, "a JPEG 2000 image"},
    Signature{"8BPS", "a Photoshop image"},
    Signature{"RIFF", "a WAV sound file", 0, "WAVE", 8},
    Signature{"FORM", "an AIFF sound file", 0, "AIF", 8},
    Signature{"FORM\0"sv, "an IFF media file"},
    Signature{".snd", "an AU sound file"},
    Signature{"Creative Voice", "a VOC sound file"},
    Signature{"caff\0\1"sv, "a CAF sound file"},
    Signature{"fLaC", "a FLAC sound file"},
    Signature{"OggS", "an Ogg media file"},
    Signature{"ID3", "an MP3 sound file", 0, "\0"sv, 4},
    Signature{"#!AMR", "an AMR sound file"},
    Signature{"MThd", "a MIDI file"},
    Signature{"\x1a\x45\xdf\xa3", "a Matroska or WebM video"},
    Signature{"FLV\1", "a Flash video"},
    Signature{"wOFF", "a WOFF font"},
    Signature{"wOF2", "a WOFF font"},
    Signature{"\0\1\0\0\0"sv, "a TrueType font", 0, "\0"sv, 10},
    Signature{"\xde\x12\x04\x95", "a gettext catalogue"},
    Signature{"OTTO", "an OpenType font"},
    Signature{"RIFF", "a RIFF media file"},
    Signature{"ftyp", "an MP4 or HEIF media file", 4},
    Signature{"%PDF-", "a PDF document"},
    Signature{"PK\x03\x04", "a ZIP archive"},
    Signature{"ustar", "a tar archive; unpack it first", 257},
    Signature{"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first"},
    Signature{"Rar!\x1a", "a RAR archive; unpack it first"},
    Signature{"1AY&SY", "bzip2 data; pipe it through bzip2 -d", 4},
    Signature{"\x02\x21\x4c\x18", "LZ4 data of the legacy format; pipe it through lz4 -d"},
    Signature{"LZIP\1", "lzip data; pipe it through lzip -d"},
    Signature{"\x89LZO", "lzop data; pipe it through lzop -d"},
    Signature{"\x1f\x9d\x90", "the output of compress; pipe it through gzip -d"},
    Signature{"!<arch>\n", "an ar archive, such as a static library or a Debian package"},
    Signature{"\xed\xab\xee\xdb", "an RPM package"},
    Signature{"MSCF\0"sv, "a cabinet archive; unpack it first"},
    Signature{"hsqs", "a SquashFS image; unpack it first"},
    Signature{"\xd0\xcf\x11\xe0", "an OLE file, such as an old Office document"},
    Signature{"MZ\x90\0"sv, "a Windows executable"},
    Signature{"MZ", "a Windows executable", 0, "This program", 78},
    Signature{"\xcf\xfa\xed\xfe", "a Mach-O executable"},
    Signature{"\xce\xfa\xed\xfe", "a Mach-O executable"},
    Signature{"\xca\xfe\xba\xbe", "a Java class or a universal Mach-O executable"},
    Signature{"dex\n0", "an Android DEX file"},
    Signature{"\177ELF", "an ELF executable"},
    Signature{"\0asm"sv, "a WebAssembly module"},
    Signature{"SQLite format 3", "an SQLite database"},
    Signature{"PAR1", "a Parquet file"},
    Signature{"Obj\x01", "an Avro file"},
    Signature{"ORC", "an ORC file"},
    Signature{"ARROW1", "an Arrow file"},
    Signature{"SEQ\6", "a Hadoop sequence file"},
    Signature{"\x89HDF", "an HDF5 file"},
    Signature{"\x93NUMPY", "a NumPy array"},
    Signature{"GGUF", "a GGUF model"},
    Signature{"TFL3", "a TensorFlow Lite model, which is a FlatBuffer", 4},
    Signature{"\xed\xda\x0c\xed", "a BoltDB database, such as etcd's", 16},
    Signature{"\x83\xaf\x70\xd1\x0d\x88\x4a\x3f", "a Riegeli file"},
    Signature{"REDIS00", "a Redis snapshot"},
    Signature{"Salted__", "encrypted by openssl enc"},
    Signature{kAppleDoubleMagic, "macOS's metadata of another file"},
    Signature{"bplist0", "a binary property list"},
    Signature{"\xac\xed\0\x05"sv, "a serialised Java object"},
    Signature{"version https://git-lfs", "a Git LFS pointer; run git lfs pull"},
    Signature{"syntax = ", "a .proto schema, which describes messages and holds none"},
    Signature{"\x16\x03\x01", "a TLS handshake"},
    Signature{"snoop\0\0\0"sv, "a capture of snoop; editcap -F pcapng converts it"},
    Signature{"btsnoop\0"sv, "a capture of Bluetooth traffic"},
    Signature{"RTSS", "a capture of Network Monitor; editcap -F pcapng converts it"},
    Signature{"GMBU", "a capture of Network Monitor; editcap -F pcapng converts it"},
    Signature{"TRSNIFF data", "a capture of Sniffer; editcap -F pcapng converts it"},
    Signature{"XCP\0"sv, "a capture of NetXray or Sniffer; editcap -F pcapng converts it"},
    Signature{"\5VNF", "a capture of Visual Networks; editcap -F pcapng converts it"},
    Signature{"ObserverPktBuffer", "a capture of Observer; editcap -F pcapng converts it"},
    Signature{"\177ver", "a capture of Omnipeek; editcap -F pcapng converts it"},
    Signature{"TR\0d\0"sv, "a capture of nettl; editcap -F pcapng converts it"},

};

constexpr std::array kCompressed{
    Signature{kGzipMagic, "gzip data"},
    Signature{kZstdMagic, "zstd data"},
    Signature{kXzMagic, "xz data"},
    Signature{kLz4Magic, "LZ4 data"},
    Signature{kSnappyMagic, "snappy data"},
    Signature{kXerialMagic, "snappy data"},
    // These two are a valid field as well, so they have no name, and must have zlib's least size.
    Signature{"\x78\x9c", "", 0, "", 10},
    Signature{"\x78\xda", "", 0, "", 10},
};

bool has_at(Bytes bytes, Bytes wanted, size_t offset) {
  return bytes.size() > offset && (wanted.empty() || (bytes[offset] == wanted[0] &&
                                                      bytes.substr(offset).starts_with(wanted)));
}

/// Every bytes field is asked, so only the signatures that may go with its first byte are tried.
template <const auto& kTable>
const Signature* find_signature(Bytes bytes) {
  static const auto kByFirstByte = [] {
    std::array<std::vector<const Signature*>, 256> lists;
    for (size_t byte = 0; byte < lists.size(); ++byte) {
      for (const Signature& one : kTable) {
        if (one.offset != 0 || static_cast<uint8_t>(one.magic[0]) == byte)
          lists[byte].push_back(&one);
      }
    }
    return lists;
  }();
  if (bytes.empty()) return nullptr;
  for (const Signature* const one : kByFirstByte[static_cast<uint8_t>(bytes[0])]) {
    if (has_at(bytes, one->magic, one->offset) && has_at(bytes, one->also, one->also_offset))
      return one;
  }
  return nullptr;
}

constexpr size_t kNotationSample = 1024;

bool is_name_character(char c) { return is_alnum(c) || c == '_'; }

/// Whether it is a value that YAML and prose would not have: a string, a number or an enum.
bool is_text_format_value(Bytes value) {
  if (value.empty()) return false;
  if (is_one_of(value[0], "\"'[{<")) return true;
  const Bytes word = value.substr(0, value.find_first_of(" ,;"));
  const bool is_enum = std::ranges::all_of(
      word, [](char c) { return is_name_character(c) && (c < 'a' || c > 'z'); });
  const bool is_number = word.find_first_not_of("0123456789.-+ef") == Bytes::npos;
  return is_enum || is_number || word.starts_with("0x") || word == "true" || word == "false";
}

bool is_text_format_field(Bytes line) {
  size_t size =
      static_cast<size_t>(std::ranges::find_if_not(line, is_name_character) - line.begin());
  if (line.starts_with('[') && contains(line, "]")) size = line.find(']') + 1;
  const Bytes rest = trim(line.substr(size));
  if (size == 0 || rest.empty()) return false;
  if (rest[0] != ':') return rest[0] == '{' || rest[0] == '<';
  // 12:00:01 is a time, and not field 12.
  if (is_digit(line[0]) && !rest.starts_with(": ")) return false;
  return is_text_format_value(trim(rest.substr(1)));
}

}  // namespace

bool starts_compressed(Bytes bytes) { return find_signature<kCompressed>(bytes) != nullptr; }

std::string_view name_by_signature(Bytes bytes) {
  const Signature* found = find_signature<kCompressed>(bytes);
  if (found == nullptr) found = find_signature<kSignatures>(bytes);
  return found == nullptr ? "" : found->name;
}

bool looks_like_jspb(Bytes text) {
  constexpr Bytes kGuard = ")]}'";
  text = trim(text.substr(0, kNotationSample));
  if (text.starts_with(kGuard))
    return contains(text, "[") && !trim(text.substr(kGuard.size())).starts_with('{');
  if (!text.starts_with('[') || contains(text, "{")) return false;
  // A field that is not set is a null.
  return contains(text, "null,") || (contains(text, "\"") && contains(text.substr(1), "["));
}

bool looks_like_text_format(Bytes text) {
  if (text.size() >= kNotationSample - 4) text = text.substr(0, text.rfind('\n', kNotationSample));
  size_t fields = 0;
  while (!text.empty()) {
    const Bytes line = trim(take_line(text));
    if (line.empty() || is_one_of(line[0], "#}>]\"")) continue;
    // The last line may be cut off.
    if (!is_text_format_field(line))
      return fields > 1 && text.empty() && std::ranges::all_of(line, is_name_character);
    ++fields;
  }
  return fields > 0;
}

}  // namespace pbdump
