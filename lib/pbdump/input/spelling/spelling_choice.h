#pragma once

#include "pbdump/input/spelling/spelling.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {

/// The best way to read tidy_pasted() text, or nothing if it spells no bytes.
/// `rival` is set if it also reads well in another way.
std::optional<Spelled> choose_spelling(Bytes text, const SpellingOptions& options,
                                       std::string& rival);

}  // namespace pbdump
