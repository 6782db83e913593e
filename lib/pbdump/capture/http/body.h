#pragma once

#include "pbdump/capture/splitter.h"
#include "pbdump/text/base64.h"

namespace pbdump::capture {

/// One direction of an HTTP exchange: undoes its encodings and finds its messages.
class Body : private Splitter::Listener {
 public:
  class Owner {
   public:
    virtual ~Owner() = default;
    virtual void message(const Body& body, Bytes bytes, std::string_view compression) = 0;
    /// gRPC-Web trailers, or the end of a Connect stream.
    virtual void trailers(uint8_t flags, Bytes bytes) = 0;
    virtual void json(const Body& body, Bytes text) = 0;
    virtual void trouble(const Body& body, const std::string& what) = 0;
  };

  Body(Context& context, Owner& owner) : context_(context), owner_(owner), whole_(context) {}

  void set_content_type(std::string_view type);
  void set_content_encoding(std::string_view encoding);
  /// The headers were seen, so the next byte is the body's first.
  void mark_start() { from_start_ |= !fed_; }

  void feed(Bytes bytes);
  void gap(uint64_t size);
  /// `complete` is false if the exchange broke off.
  void end(bool complete);

  bool is_rpc() const { return kind_ == Kind::Frames || kind_ == Kind::TextFrames; }
  bool is_protobuf() const {
    return is_rpc() || kind_ == Kind::Message || kind_ == Kind::Delimited;
  }
  bool is_framed() const { return splitter_.has_value(); }
  bool is_in_step() const { return splitter_ ? splitter_->in_step() : from_start_; }
  std::string take_rest() { return splitter_ ? splitter_->take_rest() : ""; }

 private:
  enum class Kind : uint8_t {
    Unknown,
    Frames,
    TextFrames,
    Delimited,
    Message,
    Binary,
    Json,
    Other
  };

  void frame(uint8_t flags, Bytes payload) override;
  void lost(const std::string& why) override;
  void feed_frames(Bytes bytes);
  void read_whole(Bytes bytes, bool complete);
  bool is_streamed() const { return !encoded_ && (kind_ <= Kind::Delimited); }

  Context& context_;
  Owner& owner_;
  Kind kind_ = Kind::Unknown;
  bool from_start_ = false;
  bool encoded_ = false;
  bool other_codec_ = false;  ///< The frames hold something that is declared not to be protobuf.
  bool spoilt_ = false;       ///< Some of what has to be read whole is missing.
  bool ended_ = false;
  bool fed_ = false;
  std::optional<Splitter> splitter_;
  Base64Decoder base64_;
  uint64_t base64_position_ = 0;
  size_t base64_to_skip_ = 0;
  Buffer whole_;
};

}  // namespace pbdump::capture
