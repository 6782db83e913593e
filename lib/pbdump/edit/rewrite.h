#pragma once

#include <map>
#include <optional>
#include <string>

#include "pbdump/base/byte_form.h"
#include "pbdump/edit/edit.h"
#include "pbdump/input/messages.h"

namespace pbdump {

/// The input is of a form that is only read. The text follows "the input is ".
struct UnwritableForm : EditError {
  using EditError::EditError;
};

/// New bytes for some messages, by Origin::number.
using Replacements = std::map<uint64_t, std::string>;

/// The whole input with some messages replaced, in the framing, compression and spelling that it
/// had; `spelling` replaces the last. Other records stay byte for byte. Throws UnwritableForm, or
/// EditError if a layer is damaged or cannot hold the new message.
std::string replace_messages(Bytes input, const InputOptions& options,
                             const Replacements& replacements,
                             std::optional<ByteForm> spelling = std::nullopt);

}  // namespace pbdump
