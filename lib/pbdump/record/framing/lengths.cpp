#include "pbdump/record/framing/framing.h"

/// The framings that are nothing but a row.
namespace pbdump {

// The framings that are nothing but a layout.

extern constexpr FramingRules kDelimitedRules{
    .name = "delimited",
    .summary = "A varint length before each message, as writeDelimitedTo puts it",
    .noun = "length-delimited message",
    .layout = {Layout::Length::Varint, 1},
};

extern constexpr FramingRules kBe32Rules{
    .name = "be32",
    .summary = "A big-endian 4-byte length before each message",
    .noun = "be32 frame",
    .layout = {Layout::Length::Big, 4},
};

extern constexpr FramingRules kLe32Rules{
    .name = "le32",
    .summary = "A little-endian 4-byte length before each message",
    .noun = "le32 frame",
    .layout = {Layout::Length::Little, 4},
};

extern constexpr FramingRules kBe16Rules{
    .name = "be16",
    .summary = "A big-endian 2-byte length before each message",
    .noun = "be16 frame",
    .layout = {Layout::Length::Big, 2},
};

extern constexpr FramingRules kLe16Rules{
    .name = "le16",
    .summary = "A little-endian 2-byte length before each message",
    .noun = "le16 frame",
    .layout = {Layout::Length::Little, 2},
};

extern constexpr FramingRules kLearnedRules{
    .name = "learned",
    .summary = "Any other header with a length, and any checksum, as learned from the first frames",
    .noun = "frame",
};

/// The envelope with no prefix, which only its newline marks.
extern constexpr FramingRules kNewlineRules{
    .name = "newline",
    .summary = "A newline after each message, as kcat prints them",
    .noun = "newline-ended record",
    .read_prefix = [](Bytes, Frame&) { return wire::Status::Ok; },
    .weigh_prefix = [](const Frame&) { return 0; },
    .write_prefix = [](const Frame&, uint64_t) { return std::string(); },
    .name_byte = [](const Frame&, size_t) { return std::string_view(); },
};

}  // namespace pbdump
