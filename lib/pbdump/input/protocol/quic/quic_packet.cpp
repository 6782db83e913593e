#include "pbdump/input/protocol/quic/quic_packet.h"

#include <utility>

#include "pbdump/input/protocol/tls/libcrypto.h"

namespace pbdump::capture {
namespace {

constexpr size_t kSampleSize = 16;
constexpr size_t kLongestNumber = 4;

const unsigned char* unsigned_data(Bytes bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

/// RFC 9000, appendix A.3: the number with these low bytes that is nearest to the expected one.
uint64_t widen_number(uint64_t low, size_t size, uint64_t expected) {
  const uint64_t window = uint64_t{1} << (8 * size);
  const uint64_t number = (expected & ~(window - 1)) | low;
  if (number + window / 2 <= expected) return number + window;
  return number > expected + window / 2 && number >= window ? number - window : number;
}

}  // namespace

uint64_t take_quic_varint(FixedFields& fields) {
  const uint64_t first = fields.big_endian(1);
  const size_t more = (size_t{1} << (first >> 6)) - 1;
  return (first & 0x3f) << (8 * more) | fields.big_endian(more);
}

std::optional<QuicPacket> QuicPacket::with_long_header(Bytes datagram) {
  constexpr size_t kLongestId = 20;
  FixedFields fields(datagram);
  const uint64_t first = fields.big_endian(1);
  if (first < 0x80 || fields.big_endian(4) != 1) return std::nullopt;
  QuicPacket packet{static_cast<Type>(first >> 4 & 3), datagram};
  packet.destination = fields.bytes(fields.big_endian(1));
  packet.source = fields.bytes(fields.big_endian(1));
  if (packet.type == Type::Initial) fields.bytes(take_quic_varint(fields));
  const uint64_t size =
      packet.type == Type::Retry ? fields.rest().size() : take_quic_varint(fields);
  if (fields.is_short() || std::max(packet.destination.size(), packet.source.size()) > kLongestId)
    return std::nullopt;
  packet.number_at = datagram.size() - fields.rest().size();
  packet.bytes = datagram.substr(0, packet.number_at + size);
  return packet;
}

PacketKeys::PacketKeys(const CipherSuite& suite, Bytes secret)
    : suite_(suite),
      secret_(secret),
      masker_(Libcrypto::get().EVP_CIPHER_CTX_new(), Libcrypto::get().EVP_CIPHER_CTX_free),
      cipher_(cipher_of(secret)) {
  const char* const name = suite.mode == CipherSuite::Mode::ChaCha20 ? "ChaCha20"
                           : suite.key_size == 16                    ? "AES-128-ECB"
                                                                     : "AES-256-ECB";
  const Libcrypto& crypto = Libcrypto::get();
  const std::string key = expand_label(suite, secret, "quic hp", suite.key_size);
  if (masker_ && crypto.EVP_EncryptInit_ex(masker_.get(), crypto.EVP_get_cipherbyname(name),
                                           nullptr, unsigned_data(key), nullptr) != 1)
    masker_.reset();
}

PacketKeys PacketKeys::of_first_packets(Bytes destination) {
  constexpr Bytes kSalt =
      "\x38\x76\x2c\xf7\xf5\x59\x34\xb3\x4d\x17\x9a\xe6\xa4\xc8\x0c\xad\xcc\xbb\x7f\x0a";
  const CipherSuite& suite = usual_suites()[0];
  const Libcrypto& crypto = Libcrypto::get();
  std::string secret(suite.hash_size, '\0');
  crypto.HMAC(crypto.EVP_get_digestbyname("SHA256"), kSalt.data(), kSalt.size(),
              unsigned_data(destination), destination.size(),
              reinterpret_cast<unsigned char*>(secret.data()), nullptr);
  return {suite, expand_label(suite, secret, "client in", suite.hash_size)};
}

RecordCipher PacketKeys::cipher_of(Bytes secret) const {
  constexpr size_t kIvSize = 12;
  return {suite_, expand_label(suite_, secret, "quic key", suite_.key_size),
          expand_label(suite_, secret, "quic iv", kIvSize)};
}

/// AES encrypts the sample. ChaCha20 takes it for its counter and nonce, and encrypts zeros.
std::string PacketKeys::mask_of(Bytes sample) const {
  const Libcrypto& crypto = Libcrypto::get();
  const std::string zeros(kSampleSize, '\0');
  if (suite_.mode == CipherSuite::Mode::ChaCha20) {
    crypto.EVP_EncryptInit_ex(masker_.get(), nullptr, nullptr, nullptr, unsigned_data(sample));
    sample = zeros;
  }
  std::string mask(2 * kSampleSize, '\0');
  int size = 0;
  crypto.EVP_EncryptUpdate(masker_.get(), reinterpret_cast<unsigned char*>(mask.data()), &size,
                           unsigned_data(sample), kSampleSize);
  return mask;
}

bool PacketKeys::open(const QuicPacket& packet, std::string& frames) {
  const size_t sample_at = packet.number_at + kLongestNumber;
  if (!masker_ || packet.bytes.size() < sample_at + kSampleSize) return false;
  const std::string mask = mask_of(packet.bytes.substr(sample_at, kSampleSize));
  const bool is_short = packet.type == QuicPacket::Type::Short;
  const auto first = static_cast<char>(packet.bytes[0] ^ (mask[0] & (is_short ? 0x1f : 0x0f)));
  const auto size = static_cast<size_t>(first & 3) + 1;
  std::string header(packet.bytes.substr(0, packet.number_at + size));
  header[0] = first;
  for (size_t i = 0; i < size; ++i)
    header[packet.number_at + i] = static_cast<char>(header[packet.number_at + i] ^ mask[1 + i]);
  const uint64_t number =
      widen_number(load_big_endian(header, packet.number_at, size), size, expected_);
  const auto opens = [&](const RecordCipher& cipher) {
    return cipher.unseal(packet.bytes.substr(header.size()), header, number, frames);
  };

  if (!is_short || ((first & 4) != 0) == phase_) {
    if (!opens(cipher_)) return false;
  } else if (!previous_ || !opens(*previous_)) {
    std::string secret = expand_label(suite_, secret_, "quic ku", secret_.size());
    RecordCipher next = cipher_of(secret);
    if (!opens(next)) return false;
    previous_ = std::exchange(cipher_, std::move(next));
    secret_ = std::move(secret);
    phase_ = !phase_;
  }
  expected_ = std::max(expected_, number + 1);
  return true;
}

}  // namespace pbdump::capture
