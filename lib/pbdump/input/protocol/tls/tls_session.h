#pragma once

#include <array>
#include <optional>

#include "pbdump/input/network/conversation.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/tls/tls_cipher.h"

namespace pbdump::capture {

/// The hellos and the keys of one TLS connection. Keys are found by trial: a record's tag says
/// whether they are right. That covers the stages of a handshake, key updates and resumption with
/// no state machine, and survives lost records.
class TlsSession {
 public:
  explicit TlsSession(Context& context) : context_(context) {}

  /// False if the handshake message is not a hello.
  bool read_hello(Side side, Bytes message);
  /// After a ChangeCipherSpec, which in a renegotiation ends the old keys.
  void change_cipher(Side side);
  void lose_records(Side side, uint64_t bytes);
  /// There are new secrets, and the side's last `records`, which failed, are to come again.
  void rewind(Side side, uint64_t records);
  /// As RecordCipher::open().
  std::optional<uint8_t> open(Side side, Bytes record, std::string& plaintext);

  std::optional<Side> client() const { return client_; }
  bool has_keys(Side side) const { return senders_[side].cipher.has_value(); }
  bool is_tls13(Side side) const { return has_keys(side) && senders_[side].cipher->is_tls13(); }
  /// Whether the side's keys are those of TLS 1.3 early data.
  bool is_early(Side side) const { return senders_[side].is_early; }
  bool has_server_hello() const { return !server_random_.empty(); }
  /// Whether the side's latest record was the first after a handshake of TLS 1.3.
  bool has_just_begun_data(Side side) const {
    return senders_[side].is_past_handshake && senders_[side].sequence == 1;
  }
  bool had_secret() const { return had_secret_; }
  /// For when a secret opens nothing: " with a wrong secret".
  std::string why_unreadable() const;

 private:
  struct Sender {
    std::optional<RecordCipher> cipher;
    uint64_t sequence = 0;
    uint64_t may_have_skipped = 0;
    int failures = 0;
    bool is_early = false;
    bool is_past_handshake = false;
  };
  /// A record, and what has come of it.
  struct Attempt {
    Side side;
    Bytes record;
    std::string& plaintext;
    std::optional<uint8_t> type = std::nullopt;
  };

  bool try_cipher(Attempt& attempt, const RecordCipher& cipher, uint64_t first_sequence);
  bool find_keys(Attempt& attempt);
  bool find_tls13_keys(Attempt& attempt);
  bool find_tls12_keys(Attempt& attempt);
  bool try_master(Attempt& attempt, const std::string& master);

  Context& context_;
  std::array<Sender, 2> senders_;
  std::optional<Side> client_;
  std::string client_random_, server_random_, session_id_;
  /// What the server chose.
  uint16_t version_ = 0, suite_ = 0;
  bool had_secret_ = false;
};

/// The failure that the two bytes of an alert tell of. Nothing for a warning or an orderly close.
std::optional<Failure> read_alert(Bytes alert, Side sender, std::optional<Side> client);

}  // namespace pbdump::capture
