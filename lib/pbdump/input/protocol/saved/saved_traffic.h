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
  void set_place(std::string place) { parties_.where = std::move(place); }
  void set_time(std::optional<int64_t> time) { parties_.now = time; }

  /// `target` is a path or a whole URL.
  void request(Bytes target);
  /// Feeds a body that is all there.
  void body(Side side, Bytes bytes);
  /// The tool left the body out, so it is not an empty message.
  void omit_body(Side side);
  /// Shows the payloads in a URL or in header lines, if there are any.
  void search(Bytes text);
  /// Shows the protobuf in a binary WebSocket message, or counts it as skipped.
  void socket_message(Side side, Bytes path, Bytes bytes);
  void skip_socket_message(std::string_view why) { shared_.ledger.skip("WebSocket message", why); }
  /// For when the input pauses.
  void hurry() { series_.hurry(); }

  using Receiver::report;

  /// Ends the last call. `name` is what the input is.
  void finish(std::string_view name);

 private:
  struct Parties : Conversation {
    using Conversation::Conversation;
    std::optional<int64_t> time() const override { return now; }
    Sighting sighting(Side side) override;
    std::string_view place() const override { return where; }

    std::optional<int64_t> now;
    std::string where;
  };

  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;
  void end_call();

  pbdump::Context& context_;
  SeriesQueue series_;
  Context shared_;
  Parties parties_;
  std::optional<Call> call_;

  size_t calls_ = 0;
};

/// Whether the bytes are a message or whole gRPC frames.
bool is_plain_body(Bytes bytes);

/// Browsers write a binary body as a string. They take it for UTF-8 if it is, and else give each
/// byte a character. `size` settles which, where it is known.
std::string body_of_characters(Bytes text, std::optional<size_t> size);

}  // namespace pbdump::capture
