#pragma once

#include <memory>
#include <optional>
#include <string>

#include "pbdump/input/container/blocks.h"
#include "pbdump/input/protocol/tls/tls_cipher.h"

/// The packets of QUIC version 1 (RFC 9000, section 17) and their protection (RFC 9001).
namespace pbdump::capture {

/// The first two bits give its size.
uint64_t take_quic_varint(FixedFields& fields);

struct QuicPacket {
  enum class Type : uint8_t { Initial, Early, Handshake, Retry, Short };

  /// The first of a datagram, if it has a long header of this version.
  static std::optional<QuicPacket> with_long_header(Bytes datagram);

  Type type = Type::Short;
  Bytes bytes;
  size_t number_at = 0;
  Bytes destination = {};
  Bytes source = {};
};

/// One direction of one level of encryption.
class PacketKeys {
 public:
  PacketKeys(const CipherSuite& suite, Bytes secret);
  /// From the id to which the client sends its first packet.
  static PacketKeys of_first_packets(Bytes destination);

  /// False if these are not the packet's keys. It follows their updates.
  bool open(const QuicPacket& packet, std::string& frames);

 private:
  RecordCipher cipher_of(Bytes secret) const;
  std::string mask_of(Bytes sample) const;

  CipherSuite suite_;
  std::string secret_;
  std::shared_ptr<evp_cipher_ctx_st> masker_;
  RecordCipher cipher_;
  std::optional<RecordCipher> previous_;  ///< For packets from before an update that come late.
  bool phase_ = false;
  uint64_t expected_ = 0;
};

}  // namespace pbdump::capture
