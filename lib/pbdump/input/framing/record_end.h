#pragma once

#include <optional>

#include "pbdump/base/source.h"
#include "pbdump/record/framing/framing.h"

/// Where a record with no length ends. A newline is also the tag of field 1, so the fields are
/// walked to tell the two apart. Nothing is consumed, and offsets count from the source's position.
namespace pbdump {

/// The prefix at `offset`, waiting only for its own bytes. Its view lasts until the next peek.
std::optional<Frame> await_prefix(Source& source, Framing framing, size_t offset);

struct RecordEnd {
  size_t offset = 0;
  bool at_newline = false;
};

/// Of the message that starts at `start`. It looks no further than `most`, and is past that if the
/// record is.
RecordEnd await_record_end(Source& source, Framing framing, size_t start, size_t most);

/// The same for bytes that are no message: the next newline that a prefix follows.
RecordEnd await_next_prefix(Source& source, Framing framing, size_t start, size_t most);

}  // namespace pbdump
