#pragma once

#include <cstdint>

#include "pbdump/schema/canonical/text_scanner.h"
#include "pbdump/shape/type.h"

namespace pbdump::canonical {

/// The bits on the wire of a number or a bool in the text format. Throws JsonError.
uint64_t number_from_text(const Word& word, Type type);

}  // namespace pbdump::canonical
