#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "pbdump/base/json_reader.h"
#include "pbdump/schema/canonical/dictionary.h"
#include "pbdump/shape/shape.h"

/// ProtoJSON and the text format to wire bytes. Both throw JsonError for a wrong input.
namespace pbdump::canonical {

/// Which notation an input for `type` is in, or nothing if its start does not yet tell.
std::optional<Notation> notation_of(std::string_view start, const MessageShape& type);

/// What becomes of a field or an enum value whose name the schema lacks.
enum class UnknownNames : uint8_t { Refuse, Ignore };

struct ReadTask {
  const MessageShape& type;
  Dictionary& dictionary;  ///< For the notation that is read.
  size_t max_depth = 0;
  UnknownNames unknown_names = UnknownNames::Refuse;
  std::function<void(const std::string&)> warn;
};

/// Reads the value that comes next, or nothing if that is a document in one of pbdump's own forms.
std::optional<std::string> read_protojson(JsonReader& json, const ReadTask& task);

/// All of `text` is one message.
std::string read_text_format(std::string_view text, const ReadTask& task, Progress progress = {});

}  // namespace pbdump::canonical
