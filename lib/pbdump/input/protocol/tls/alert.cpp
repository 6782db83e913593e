#include <fmt/core.h>

#include <array>

#include "pbdump/input/protocol/tls/tls_session.h"

namespace pbdump::capture {
namespace {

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
