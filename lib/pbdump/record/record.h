#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "pbdump/record/diagnostic.h"
#include "pbdump/record/frame.h"
#include "pbdump/wire/bytes.h"

/// What files, pipes and captures all yield.
namespace pbdump {

/// One message. Its views last until the Receiver returns; a KeptRecord lasts longer.
struct Record {
  Bytes bytes;
  Frame frame = {};
  Origin origin = {};
  /// It is refused as text, and is passed on only for the views that lose no byte.
  bool is_text = false;
};

/// Whether the message is all of its input, so that there is nothing to say of where it was.
inline bool stands_alone(const Record& record) {
  const Origin& origin = record.origin;
  return origin.call == nullptr && origin.line == 0 && origin.place.empty() &&
         record.frame.type == Framing::None;
}

constexpr std::string_view kEmptyInputNote =
    "the input is empty, which is a message with no fields";

/// A diagnostic with the message's origin. It lasts as long as the record.
inline Diagnostic about(const Record& record, Severity severity, std::string text) {
  return {severity, std::move(text),
          stands_alone(record) ? Origin{.file = record.origin.file} : record.origin};
}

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
  Origin origin = {};
  bool ends_call = false;  ///< It is a row of --calls.
};

class Receiver {
 public:
  virtual ~Receiver() = default;
  virtual void message(const Record& record) = 0;
  virtual void event(const Event& event) = 0;
  virtual void diagnostic(const Diagnostic& diagnostic) = 0;
  /// A schema that the input carries, before the messages whose Origin::type it declares. It is
  /// unchecked, and the view lasts until this returns.
  virtual void descriptors(Bytes /*file_descriptor_set*/) {}
  /// Whether it found the latest message whole, which spares the caller a pass over that.
  virtual bool found_last_whole() const { return false; }

  void report(Severity severity, std::string_view text) {
    diagnostic({severity, std::string(text)});
  }
};

/// Takes all, and does nothing with it.
struct Silence : Receiver {
  void message(const Record& /*record*/) override {}
  void event(const Event& /*event*/) override {}
  void diagnostic(const Diagnostic& /*diagnostic*/) override {}
};

}  // namespace pbdump
