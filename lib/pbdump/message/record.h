#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "pbdump/message/frame.h"
#include "pbdump/wire/bytes.h"

/// What files, pipes and captures all yield.
namespace pbdump {

enum class Direction : uint8_t { Unknown, Request, Response };

constexpr std::string_view name_of(Direction direction) {
  return direction == Direction::Request    ? "request"
         : direction == Direction::Response ? "response"
                                            : "";
}

/// Where in a capture something was seen. What the capture does not say is empty.
struct Sighting {
  int64_t time = 0;  ///< Nanoseconds since 1970.
  std::string_view source;
  std::string_view destination;
  std::optional<uint32_t> stream;
  std::string_view method;
  Direction direction = Direction::Unknown;
  std::string_view path;  ///< Of an HTTP request that is not a call of a method.
  uint64_t connection = 0;
  uint16_t server_port = 0;  ///< The lower port, where the roles are unknown.
};

/// One message. Its views last until the Receiver returns.
struct Record {
  Bytes bytes;
  Frame frame = {};
  const Sighting* sighting = nullptr;
  std::string_view file = {};  ///< Where there are several.
  size_t line = 0;             ///< With --lines.
};

/// Something in the input that is not a protobuf message.
struct Event {
  using Value = std::variant<std::monostate, int64_t, double, std::string>;
  struct Property {
    std::string key;
    Value value;
  };
  /// A message that belongs to the event, such as a detail of a status.
  struct Attachment {
    std::string type_url;
    std::string bytes;
  };

  std::string kind;
  std::string summary;
  bool is_trouble = false;
  std::vector<Property> properties = {};
  std::vector<Attachment> attachments = {};
  /// The bytes that `encode` writes back, inside `frame`.
  std::optional<Bytes> payload = std::nullopt;
  Frame frame = {};
  const Sighting* sighting = nullptr;
};

enum class Severity : uint8_t {
  Layers,  ///< How the input was read.
  Note,
  Hint,  ///< The likely cause of the error before it.
  Warning,
  Error,
};

class Receiver {
 public:
  virtual ~Receiver() = default;
  virtual void message(const Record& record) = 0;
  virtual void event(const Event& event) = 0;
  /// An Error means that the input is malformed or past a limit. `text` may hold raw input.
  virtual void report(Severity severity, std::string_view text) = 0;
};

}  // namespace pbdump
