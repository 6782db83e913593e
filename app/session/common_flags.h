#pragma once

#include "command_line/flags.h"
#include "session/options.h"

namespace pbdump::app {

/// The options that several commands take.

constexpr std::string_view kFormHelp = "The form to write";

void add_help_flags(Flags& flags, Options& options);
/// --to, as binary, hex or base64.
void add_byte_form_flag(Flags& flags, Options& options);
/// --quiet, --strict, --color and --full, which add_output_flags() includes.
void add_reporting_flags(Flags& flags, Options& options);
void add_output_flags(Flags& flags, Options& options);
void add_pretty_flag(Flags& flags, Options& options);
void add_json_flags(Flags& flags, Options& options);
void add_open_flags(Flags& flags, Options& options);
void add_select_flag(Flags& flags, Options& options);

void add_data_flag(Flags& flags, Options& options);
/// With `json`, --from json is a choice too.
enum class FromJson : uint8_t { No, Yes };
void add_from_flag(Flags& flags, Options& options, FromJson json = FromJson::No);
void add_framing_flag(Flags& flags, Options& options, std::string_view help);
void add_message_flag(Flags& flags, Options& options);
/// --as.
void add_override_flag(Flags& flags, Options& options);
void add_schema_flags(Flags& flags, Options& options);
void add_limit_flags(Flags& flags, Options& options);
/// All that says how to read messages, but for a schema.
void add_reading_flags(Flags& flags, Options& options);

}  // namespace pbdump::app
