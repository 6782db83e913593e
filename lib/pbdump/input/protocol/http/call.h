#pragma once

#include <array>
#include <optional>

#include "pbdump/input/call_status.h"
#include "pbdump/input/network/conversation.h"
#include "pbdump/input/protocol/http/body.h"

namespace pbdump::capture {

/// One request and its response, over either version of HTTP.
class Call : private Body::Owner {
 public:
  Call(Conversation& link, std::optional<uint32_t> stream);

  /// `name` is in lower case. HTTP/1 passes :path and :status as HTTP/2 has them.
  void header(Side side, std::string_view name, std::string_view value);
  Body& body(Side side) { return bodies_[side]; }
  /// The side has sent all that it will.
  void end_side(Side side);
  /// Ends the call, if it has not ended. `failed` is for a reset, and not for the capture's end.
  void abort(std::string_view why, bool failed);

  void set_stream(uint32_t stream) { stream_ = stream; }
  bool has_ended(Side side) const { return ended_[side]; }
  std::string_view path() const { return path_; }

 private:
  void message(const Body& body, Bytes bytes, std::string_view compression) override;
  void payload(const Body& body, const Payload& payload, std::string_view compression) override;
  void text(const Body& body, Bytes text) override;
  void trailers(uint8_t flags, Bytes bytes) override;
  void json(const Body& body, Bytes text) override;
  void part(const Body& body, Bytes bytes, const std::string& range) override;
  void trouble(const Body& body, const std::string& what) override;

  Side side_of(const Body& body) const { return &body == bodies_.data() ? 0 : 1; }
  bool is_rpc() const { return bodies_[0].is_rpc() || bodies_[1].is_rpc() || status_.code; }
  bool has_protobuf_body() const { return bodies_[0].is_protobuf() || bodies_[1].is_protobuf(); }
  bool expects_message(Side side) const;
  std::shared_ptr<std::array<int64_t, 2>> later_counts();
  /// Returns where the number of its messages will be.
  std::shared_ptr<size_t> search(Side side, Bytes text);
  void read_query(Side side, std::string_view query);
  Sighting sighting(Side side);
  void emit(Side side, Event event);
  void report_status(std::string_view why_none, bool failed);

  Conversation& link_;
  std::optional<uint32_t> stream_;
  std::array<Body, 2> bodies_;
  std::array<int64_t, 2> counts_{};
  /// Of the messages that a series decides on, perhaps after the call has ended.
  std::shared_ptr<std::array<int64_t, 2>> later_counts_;
  std::array<bool, 2> ended_{};
  std::array<bool, 2> declares_bytes_{};  ///< By a Content-Length.
  bool only_fetches_ = false;             ///< It is a GET or a HEAD.
  bool has_query_message_ = false;
  std::string path_;
  int64_t http_status_ = 0;
  CallStatus status_;
  std::optional<int64_t> start_;
  bool reported_ = false;
  std::array<bool, 2> has_text_{};
  std::array<size_t, 2> lines_{};  ///< Of the text so far.
  Weight weight_;
};

/// Whether a path has the form /package.Service/Method.
bool is_method_path(std::string_view path);

}  // namespace pbdump::capture
