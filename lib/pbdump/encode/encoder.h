#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/base/limits.h"
#include "pbdump/base/progress.h"
#include "pbdump/base/strings.h"
#include "pbdump/record/frame.h"

namespace pbdump {

class JsonReader;
struct MessageShape;

struct EncodeOptions {
  Limits limits;
  /// The framing to write, in place of each document's own.
  std::optional<Framing> framing;
  std::optional<uint32_t> schema_id;
  TextPlace start = {1, 1};  ///< Of the text in its input.
  std::function<void(const std::string&)> warn;
  std::function<void(const std::string&)> note;
  /// What a schema says that each document is.
  const MessageShape* type = nullptr;
  /// That type's, for a Confluent frame that the document does not bring itself.
  std::vector<uint32_t> indexes;
  /// Offered each document first. It reads it and returns the message, or reads nothing if the
  /// document is not in its form, and throws JsonError for a wrong one.
  std::function<std::optional<std::string>(JsonReader&)> other_form;
  Progress::Listener on_progress;
};

struct Document {
  Bytes bytes;  ///< With their framing.
  bool framed = false;
};

/// Encodes a stream of documents, in the full form or the short one, up to the first that is wrong.
/// Returns that one's place and fault, or nothing.
std::string encode_documents(std::string_view json, const EncodeOptions& options,
                             const std::function<void(const Document&)>& emit);

/// As encode_documents(), for a text that `read` makes one message of. It may throw JsonError.
std::string encode_whole(std::string_view text, const EncodeOptions& options,
                         const std::function<std::string(Progress)>& read,
                         const std::function<void(const Document&)>& emit);

/// Whether a document's key only says where its message came from, or what is wrong with it.
bool is_describing_key(std::string_view key);

/// Whether text, which may be cut off, starts as a document of the full or the short form does.
bool starts_as_own_json(std::string_view text);

}  // namespace pbdump
