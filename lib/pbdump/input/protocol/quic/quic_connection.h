#pragma once

#include <deque>

#include "pbdump/input/protocol/quic/http3.h"
#include "pbdump/input/protocol/quic/quic_packet.h"

namespace pbdump::capture {

/// Decrypts the packets of one connection and reads their frames. Side 0 is the client.
class QuicConnection : public Link {
 public:
  /// Hears of each id to which packets for that side may be sent.
  using OnId = std::function<void(Bytes id, Side receiver)>;

  QuicConnection(Context& shared, const std::array<Endpoint, 2>& endpoints, PacketKeys first_keys,
                 OnId on_id);
  Sighting sighting(Side side) override;

  /// `id_size` is that of the id in a short header, if it has been recognised.
  void datagram(Side side, Bytes bytes, std::optional<size_t> id_size);
  void finish(std::string_view why);

 private:
  struct Held {
    Side side;
    QuicPacket::Type type;
    std::string bytes;
    size_t number_at;
    int64_t time;
  };

  Bytes secret_for(Side side, QuicPacket::Type type) const;
  bool open(Side side, const QuicPacket& packet);
  void read_held(bool is_last_call);
  void read_protected(Side side, QuicPacket packet);
  bool open_segment(Side side, QuicPacket& packet);
  void read_frames(Side side, QuicPacket::Type type);
  bool read_frame(Side side, QuicPacket::Type level, FixedFields& fields);
  void read_hello(uint64_t offset, Bytes bytes);
  void read_close(Side side, bool is_of_transport, FixedFields& fields);

  static constexpr size_t kRandomSize = 32;

  PacketKeys first_keys_;
  OnId on_id_;
  /// Of each side, and then of the client's early data.
  std::array<std::optional<PacketKeys>, 3> keys_;
  std::array<size_t, 2> id_sizes_{};  ///< By the side that receives.
  std::string random_ = std::string(kRandomSize, '\0');

  std::deque<Held> held_;  ///< For their keys.
  Weight held_size_;
  Weight weight_;
  std::string frames_;
  size_t segment_size_ = 0;
  int searches_left_ = 16;
  uint64_t without_keys_ = 0;
  bool has_opened_ = false;
  Http3 http_;
};

}  // namespace pbdump::capture
