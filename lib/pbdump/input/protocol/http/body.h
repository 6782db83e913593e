#pragma once

#include <optional>

#include "pbdump/base/base64.h"
#include "pbdump/input/protocol/splitter.h"

namespace pbdump::capture {

/// One direction of an HTTP exchange: undoes its encodings and finds its messages.
class Body : private Splitter::Listener {
 public:
  class Owner {
   public:
    virtual ~Owner() = default;
    virtual void message(const Body& body, Bytes bytes, std::string_view compression) = 0;
    /// Bytes that may be anything, for a series to judge.
    virtual void payload(const Body& body, const Payload& payload,
                         std::string_view compression) = 0;
    /// Text that may have payloads in it.
    virtual void text(const Body& body, Bytes text) = 0;
    /// gRPC-Web trailers, or the end of a Connect stream.
    virtual void trailers(uint8_t flags, Bytes bytes) = 0;
    virtual void json(const Body& body, Bytes text) = 0;
    /// The bytes are only that range of a longer body.
    virtual void part(const Body& body, Bytes bytes, const std::string& range) = 0;
    virtual void trouble(const Body& body, const std::string& what) = 0;
  };

  Body(Context& context, Owner& owner) : context_(context), owner_(owner), whole_(context) {}

  void set_content_type(std::string_view type);
  /// Adds a list of codings to those that were applied before them. "chunked" is passed over.
  void set_content_encoding(std::string_view encoding);
  /// Of gRPC's compressed frames.
  void set_frame_encoding(std::string_view encoding);
  void set_content_range(std::string_view range);
  /// Its headers describe a body that is not sent, as in the answer to HEAD.
  void omit() { ended_ = true; }
  /// It is there after all.
  void expect() { ended_ = false; }
  /// The headers were seen, so the next byte is the body's first.
  void mark_start() { from_start_ |= !fed_; }

  void feed(Bytes bytes);
  void gap(uint64_t size);
  /// `complete` is false if the exchange broke off.
  void end(bool complete);

  bool is_rpc() const { return kind_ == Kind::Frames || kind_ == Kind::TextFrames; }
  /// Messages with a length each, and no status after them.
  bool is_plain_stream() const { return kind_ == Kind::Delimited || kind_ == Kind::Watch; }
  bool is_protobuf() const { return is_rpc() || is_plain_stream() || kind_ == Kind::Message; }
  bool has_ended() const { return ended_; }
  bool is_json() const { return kind_ == Kind::Json; }
  bool is_framed() const { return splitter_.has_value(); }
  bool is_in_step() const { return splitter_ ? splitter_->in_step() : from_start_; }
  std::string take_rest() { return splitter_ ? splitter_->take_rest() : ""; }

 private:
  enum class Kind : uint8_t {
    Unknown,
    Frames,
    TextFrames,
    Delimited,
    Watch,  ///< Kubernetes' stream of events.
    Message,
    Undeclared,
    Json,
    Events,  ///< Server-Sent Events, which are searched as they come.
    Multipart,
    Other
  };

  void set_kind(std::string_view type);
  void frame(uint8_t flags, Bytes payload) override;
  void lost(const std::string& why) override;
  void feed_frames(Bytes bytes);
  void read_part(Bytes bytes);
  void read_encoded(Bytes bytes, bool complete);
  void read_whole(Bytes bytes, bool complete);
  bool read_multipart(Bytes bytes);
  void feed_events(Bytes bytes);
  Framing framing() const;
  bool is_streamed() const {
    return codings_.empty() && range_.empty() &&
           (kind_ == Kind::Unknown || is_rpc() || is_plain_stream());
  }

  Context& context_;
  Owner& owner_;
  Kind kind_ = Kind::Unknown;
  bool from_start_ = false;
  bool other_codec_ = false;  ///< The frames hold something that is declared not to be protobuf.
  bool spoilt_ = false;       ///< Some of what has to be read whole is missing.
  bool is_binary_ = false;    ///< By its type. A short length and a string may be all text.
  bool ended_ = false;
  bool fed_ = false;
  std::string codings_;
  std::string frame_coding_;
  std::string boundary_;
  std::string range_;             ///< If the body is only a part.
  std::string_view compression_;  ///< That was undone.
  std::optional<Splitter> splitter_;
  Base64Decoder base64_;
  uint64_t base64_position_ = 0;
  size_t base64_to_skip_ = 0;
  Buffer whole_;
};

}  // namespace pbdump::capture
