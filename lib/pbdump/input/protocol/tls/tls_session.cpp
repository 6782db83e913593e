#include "pbdump/input/protocol/tls/tls_session.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>

#include "pbdump/base/strings.h"

namespace pbdump::capture {
namespace {

constexpr uint64_t kMostSkipped = 4096;

struct AlertName {
  uint8_t number;
  std::string_view name;
  std::string_view meaning = {};
};

/// RFC 8446, section 6, and those of RFC 5246 that it dropped.
constexpr std::array<AlertName, 31> kAlertNames{{
    {10, "unexpected_message"},
    {20, "bad_record_mac"},
    {21, "decryption_failed"},
    {22, "record_overflow"},
    {30, "decompression_failure"},
    {40, "handshake_failure", "it accepts none of the ciphers or certificates on offer"},
    {41, "no_certificate"},
    {42, "bad_certificate", "it rejects the other's certificate"},
    {43, "unsupported_certificate"},
    {44, "certificate_revoked"},
    {45, "certificate_expired"},
    {46, "certificate_unknown", "it rejects the other's certificate"},
    {47, "illegal_parameter"},
    {48, "unknown_ca", "it does not trust the issuer of the other's certificate"},
    {49, "access_denied"},
    {50, "decode_error"},
    {51, "decrypt_error"},
    {60, "export_restriction"},
    {70, "protocol_version", "the two have no version of TLS in common"},
    {71, "insufficient_security"},
    {80, "internal_error"},
    {86, "inappropriate_fallback"},
    {100, "no_renegotiation"},
    {109, "missing_extension"},
    {110, "unsupported_extension"},
    {111, "certificate_unobtainable"},
    {112, "unrecognized_name", "it does not serve that host name"},
    {113, "bad_certificate_status_response"},
    {115, "unknown_psk_identity"},
    {116, "certificate_required", "it wants a client certificate"},
    {120, "no_application_protocol", "the two have no ALPN protocol, such as h2, in common"},
}};

}  // namespace

bool TlsSession::read_hello(Side side, Bytes message) {
  constexpr char kClientHello = 1, kServerHello = 2;
  constexpr size_t kVersionAt = 4, kRandomAt = 6, kRandomSize = 32;
  constexpr size_t kIdAt = kRandomAt + kRandomSize + 1;
  if (message.size() < kIdAt || (message[0] != kClientHello && message[0] != kServerHello) ||
      message[1] != 0 || message[kVersionAt] != 3)
    return false;
  session_id_ = message.substr(kIdAt, static_cast<uint8_t>(message[kIdAt - 1]));
  if (message[0] == kClientHello) {
    client_ = side;
    client_random_ = message.substr(kRandomAt, kRandomSize);
    return true;
  }
  server_random_ = message.substr(kRandomAt, kRandomSize);
  version_ = static_cast<uint16_t>(load_big_endian(message, kVersionAt, 2));
  const size_t suite_at = kIdAt + session_id_.size();
  if (message.size() >= suite_at + 2)
    suite_ = static_cast<uint16_t>(load_big_endian(message, suite_at, 2));
  return true;
}

void TlsSession::change_cipher(Side side) {
  if (has_keys(side) && !is_tls13(side)) senders_[side] = {};
}

void TlsSession::lose_records(Side side, uint64_t bytes) {
  constexpr uint64_t kSmallestRecord = 22;
  uint64_t& skipped = senders_[side].may_have_skipped;
  skipped = std::min(skipped + 2 + bytes / kSmallestRecord, kMostSkipped);
}

void TlsSession::rewind(Side side, uint64_t records) {
  Sender& sender = senders_[side];
  sender.failures = 0;
  sender.may_have_skipped -= std::min(sender.may_have_skipped, records);
}

std::optional<uint8_t> TlsSession::open(Side side, Bytes record, std::string& plaintext) {
  constexpr int kMostFailures = 24;
  Sender& sender = senders_[side];
  if (!client_) return std::nullopt;
  Attempt attempt{side, record, plaintext};
  if (sender.cipher) attempt.type = sender.cipher->open(record, sender.sequence, plaintext);
  if (!attempt.type && (sender.failures >= kMostFailures || !find_keys(attempt))) {
    sender.failures = std::min(sender.failures + 1, kMostFailures);
    sender.may_have_skipped = std::min(sender.may_have_skipped + 1, kMostSkipped);
    return std::nullopt;
  }
  ++sender.sequence;
  sender.failures = 0;
  sender.may_have_skipped = 0;
  return attempt.type;
}

/// Makes `cipher` the side's if it opens the record.
bool TlsSession::try_cipher(Attempt& attempt, const RecordCipher& cipher, uint64_t first_sequence) {
  Sender& sender = senders_[attempt.side];
  for (uint64_t skipped = 0; skipped <= sender.may_have_skipped; ++skipped) {
    attempt.type = cipher.open(attempt.record, first_sequence + skipped, attempt.plaintext);
    if (!attempt.type) continue;
    sender.cipher = RecordCipher(cipher);
    sender.sequence = first_sequence + skipped;
    return true;
  }
  return false;
}

bool TlsSession::find_keys(Attempt& attempt) {
  const Sender& sender = senders_[attempt.side];
  if (sender.cipher) {
    if (sender.may_have_skipped > 0 && try_cipher(attempt, *sender.cipher, sender.sequence))
      return true;
    if (sender.cipher->is_tls13() && try_cipher(attempt, sender.cipher->updated(), 0)) return true;
  }

  return find_tls13_keys(attempt) || (!is_tls13(attempt.side) && find_tls12_keys(attempt));
}

bool TlsSession::find_tls13_keys(Attempt& attempt) {
  const std::string who = attempt.side == client_ ? "CLIENT" : "SERVER";
  for (const char* const stage :
       {"_TRAFFIC_SECRET_0", "_HANDSHAKE_TRAFFIC_SECRET", "_EARLY_TRAFFIC_SECRET"}) {
    const Bytes secret = context_.keys.find(who + stage, client_random_);
    had_secret_ |= !secret.empty();
    for (const CipherSuite& suite : usual_suites()) {
      if (secret.size() != suite.hash_size) continue;
      if (!try_cipher(attempt, RecordCipher::for_tls13(suite, secret), 0)) continue;
      senders_[attempt.side].is_early = contains(stage, "EARLY");
      senders_[attempt.side].is_past_handshake = contains(stage, "_0");
      return true;
    }
  }
  return false;
}

bool TlsSession::find_tls12_keys(Attempt& attempt) {
  constexpr size_t kMostRecent = 16;
  std::deque<std::string>& recent = context_.recent_masters;
  Bytes listed = context_.keys.find("CLIENT_RANDOM", client_random_);
  if (listed.empty()) listed = context_.keys.find(KeyLog::kSessionId, session_id_);
  had_secret_ |= !listed.empty();
  std::deque<std::string> masters;
  if (!listed.empty()) {
    masters.emplace_back(listed);
  } else if (senders_[attempt.side].failures == 0) {
    masters = recent;
  }
  for (const std::string& master : masters) {
    if (!try_master(attempt, master)) continue;
    std::erase(recent, master);
    recent.push_front(master);
    recent.resize(std::min(recent.size(), kMostRecent));
    had_secret_ = true;
    return true;
  }
  return false;
}

bool TlsSession::try_master(Attempt& attempt, const std::string& master) {
  const Direction direction = attempt.side == client_ ? Direction::Request : Direction::Response;
  const std::optional<CipherSuite> chosen = parse_suite(name_suite(suite_));
  for (const CipherSuite& suite : chosen ? std::span(&*chosen, 1) : usual_suites()) {
    for (const RecordCipher& cipher :
         RecordCipher::for_tls12(suite, master, client_random_, server_random_, direction)) {
      if (try_cipher(attempt, cipher, 0)) return true;
    }
  }
  return false;
}

std::string TlsSession::why_unreadable() const {
  constexpr uint16_t kTls12 = 0x0303;
  if (server_random_.empty()) return " whose handshake is not all in the capture";
  if (version_ < kTls12) return " of a version before 1.2";
  std::string name = name_suite(suite_);
  if (parse_suite(name)) return " with a wrong secret";
  if (name.empty()) name = fmt::format("0x{:04X}", suite_);
  return " with the unsupported cipher suite " + name;
}

std::optional<Failure> read_alert(Bytes alert, Side sender, std::optional<Side> client) {
  constexpr char kFatal = 2, kCloseNotify = 0;
  if (alert.size() != 2 || alert[0] != kFatal || alert[1] == kCloseNotify) return std::nullopt;
  const auto number = static_cast<uint8_t>(alert[1]);
  std::string name = std::to_string(number);
  std::string_view meaning;
  for (const AlertName& known : kAlertNames) {
    if (known.number != number) continue;
    name = known.name;
    meaning = known.meaning;
  }
  std::string message = "TLS alert " + name;
  if (client) message += sender == client ? " from the client" : " from the server";
  if (!meaning.empty()) message += fmt::format(": {}", meaning);
  return Failure{"TLS_ALERT", message, client, {{"alert", name}}};
}

}  // namespace pbdump::capture
