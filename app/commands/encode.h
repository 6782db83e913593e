#pragma once

#include <functional>
#include <string_view>

#include "pbdump/encode/encoder.h"
#include "session/session.h"

namespace pbdump::app {

/// Encodes the JSON of one input, for `encode` and `convert`. False if a document is wrong.
bool encode_input(Session& session, Source& input, std::string_view file, const Schema* schema,
                  const std::function<void(const Document&)>& emit);

}  // namespace pbdump::app
