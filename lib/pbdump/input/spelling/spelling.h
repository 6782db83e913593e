#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {

enum class Spelling : uint8_t { Binary, Hex, Base64, Decimal, Bits };

/// In the order of Spelling: the values of --from.
constexpr std::array<std::string_view, 5> kSpellingNames{"binary", "hex", "base64", "decimal",
                                                         "bits"};

struct SpellingOptions {
  std::optional<Spelling> spelling;  ///< Nothing means that it is detected.
  Limits limits;

  /// Whether bytes are what the caller hopes for. It settles texts that can be read in two ways.
  std::function<bool(Bytes)> is_promising;
};

/// The options with which the search undoes a spelling. They point to `options`.
SpellingOptions spelling_options(const InputOptions& options);

/// The name of text that is only white space, and so spells no bytes.
constexpr const char* kBlankText = "blank text";

struct Unspelled {
  std::unique_ptr<Source> bytes;  ///< Null if the input is binary. It may read on from the input.
  std::string name;
  std::string rival = {};  ///< Another reading that fits, and its flag.
};

/// Reads text that stands for bytes. A bad character ends the bytes, with their error() set.
/// Nothing is consumed until the bytes are read.
Unspelled unspell(Source& input, const SpellingOptions& options);

/// The same, if the first line alone shows it: whole gRPC frames in plain hex or base64.
Unspelled unspell_live(Source& input, const SpellingOptions& options);

/// The best way to read tidy_pasted() text, or nothing if it spells no bytes.
/// `rival` is set if it also reads well in another way.
std::optional<Spelled> choose_spelling(Bytes text, const SpellingOptions& options,
                                       std::string& rival);

}  // namespace pbdump
