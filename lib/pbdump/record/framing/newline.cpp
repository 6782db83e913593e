#include "pbdump/record/framing/framing.h"

namespace pbdump {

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
