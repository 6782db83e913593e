#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/wire/bytes.h"

/// Finds the messages in any input, as the command does. Link pbdump::input.
namespace pbdump {

/// One message. Its views last until the visitor returns; what the input does not say is empty.
struct FoundMessage {
  Bytes bytes;                 ///< With every layer taken off. It may be broken.
  std::string_view origin;     ///< In a document or a container: "notes.data, row 7".
  std::string_view method;     ///< In traffic: the method, the HTTP path or the topic.
  std::string_view direction;  ///< "request" or "response".
};

struct FindOptions {
  size_t max_size = size_t{512} << 20;  ///< Of one message that has to be held in memory.
  std::string keylog = {};              ///< The path of a file of TLS secrets.
};

/// The texts may quote the input, with its control codes escaped.
struct FindResult {
  size_t messages = 0;
  std::string read_as;  ///< "base64, gzip"; empty for a plain message or capture.
  /// Each with its place and cause; the first hundred. An input that cannot be opened is one too.
  std::vector<std::string> errors;
  std::vector<std::string> warnings;
};

using MessageVisitor = std::function<void(const FoundMessage&)>;

FindResult find_messages(Bytes input, const MessageVisitor& visit, const FindOptions& options = {});

/// Streams a file or a named pipe, or standard input for "-". A large file is mapped, so it must
/// not shrink meanwhile.
FindResult find_messages_in_file(const std::string& path, const MessageVisitor& visit,
                                 const FindOptions& options = {});

}  // namespace pbdump
