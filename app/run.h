#pragma once

#include "session.h"

namespace pbdump::app {

/// One for each command. Each returns the exit status, and throws UsageError.
int run_dump(Session& session);
int run_explain(Session& session);
int run_encode(Session& session);
int run_convert(Session& session);
int run_varint(Session& session);
int run_infer(Session& session);
int run_diff(Session& session);
int run_stats(Session& session);

/// Encodes the JSON of one input, for `encode` and `convert`. False if a document is wrong.
bool encode_input(Session& session, Source& input,
                  const std::function<void(Bytes bytes, bool framed)>& emit);

}  // namespace pbdump::app
