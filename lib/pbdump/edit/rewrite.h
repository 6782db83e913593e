#pragma once

#include <map>
#include <optional>
#include <string>

#include "pbdump/base/byte_form.h"
#include "pbdump/edit/edit.h"
#include "pbdump/input/messages.h"
#include "pbdump/wire/bytes.h"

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

/// Spells `bytes` in the way that `old_text` spells `old_bytes`: with the same alphabet, case,
/// padding, separators, line length, and text before and after. Nothing if no such rule gives
/// `old_text`, as for a dump with offsets.
std::optional<std::string> respell(Bytes old_text, Bytes old_bytes, Bytes bytes);

}  // namespace pbdump
