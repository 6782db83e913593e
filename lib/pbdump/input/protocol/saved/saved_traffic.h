#pragma once

#include <optional>
#include <string>

#include "pbdump/input/context.h"
#include "pbdump/input/protocol/http/call.h"

namespace pbdump::capture {

constexpr Side kClient = 0;
constexpr Side kServer = 1;

/// HTTP exchanges that a tool saved, one after another. They become calls, as a capture's do.
class SavedTraffic : private Receiver {
 public:
  explicit SavedTraffic(pbdump::Context& context);

  /// Ends the call before it.
  void begin_call();
  Call& call() { return *call_; }
  bool awaits_response() const { return call_ && !call_->has_ended(kServer); }
  size_t calls() const { return calls_; }

  /// Where in the input, and when, is what comes next.
  void set_place(std::string place) { place_ = std::move(place); }
  void set_time(std::optional<int64_t> time) { parties_.now = time; }

  /// `target` is a path or a whole URL.
  void request(Bytes target);
  /// Feeds a body that is all there, and takes it for a message if it plainly is one.
  void body(Side side, Bytes bytes);
  /// The tool left the body out, so it is not an empty message.
  void omit_body(Side side);
  /// Shows the payloads in JSON, a form or header lines, if there are any.
  bool search_text(Bytes text);
  /// The same for a body that was fed, if it is text and not declared to be protobuf.
  void search_body(Side side, Bytes bytes);
  /// Shows the protobuf in a binary WebSocket message, or counts it as skipped.
  void socket_message(Side side, Bytes path, Bytes bytes);
  void skip_socket_message(std::string_view why) { shared_.tally.skip("WebSocket message", why); }
  using Receiver::report;

  /// Ends the last call, and refuses an input without protobuf. `name` is what the input is.
  void finish(std::string_view name);

 private:
  struct Parties : Conversation {
    using Conversation::Conversation;
    std::optional<int64_t> time() const override { return now; }
    Sighting sighting(Side side) override;

    std::optional<int64_t> now;
  };

  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;
  void end_call();

  pbdump::Context& context_;
  Context shared_;
  Parties parties_;
  std::optional<Call> call_;
  std::string place_;
  size_t calls_ = 0;
  size_t omitted_ = 0;
  size_t searches_ = 0;
  size_t found_in_text_ = 0;
  size_t json_with_payloads_ = 0;
  bool has_error_ = false;
};

/// Whether the bytes are a message or whole gRPC frames.
bool is_plain_body(Bytes bytes);

/// Browsers write a binary body as a string. They take it for UTF-8 if it is, and else give each
/// byte a character. `size` settles which, where it is known.
std::string body_of_characters(Bytes text, std::optional<size_t> size);

}  // namespace pbdump::capture
