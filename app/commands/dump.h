#pragma once

#include "command_line/flags.h"
#include "session/session.h"

namespace pbdump::app {

/// --to, with the names of the table of views.
void add_view_flag(Flags& flags, Options& options);

/// Writes every input in one view. Each input is guessed apart.
int dump_inputs(Session& session, const ViewKind& kind);

}  // namespace pbdump::app
