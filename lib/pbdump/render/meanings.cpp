#include "pbdump/render/meanings.h"

#include <arpa/inet.h>

#include <array>

#include "pbdump/base/clock.h"
#include "pbdump/record/frame.h"
#include "pbdump/shape/content.h"

namespace pbdump {
namespace {

std::optional<MeaningText> as_time(std::optional<Instant> instant) {
  if (!instant) return std::nullopt;
  std::array<char, kMaxTimeSize> text{};
  return MeaningText{"time", {text.data(), put_instant(text.data(), *instant)}};
}

std::optional<MeaningText> as_uuid(Bytes payload) {
  if (payload.size() != kUuidSize) return std::nullopt;
  return MeaningText{"uuid", format_guid(payload)};
}

std::optional<MeaningText> as_ip_address(Bytes payload) {
  if (!is_ip_address_size(payload.size())) return std::nullopt;
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(payload.size() == 4 ? AF_INET : AF_INET6, payload.data(), text.data(), text.size());
  return MeaningText{"ip", text.data()};
}

std::optional<MeaningText> as_format(const Item& item) {
  const bool is_string = item.reading.type == Type::String;
  const std::string_view binary = is_string ? "" : binary_format_of(item.payload());
  if (!binary.empty()) return MeaningText{{}, std::string(binary)};
  if (is_json_text(item.payload())) return MeaningText{{}, "JSON"};
  return std::nullopt;
}

std::optional<MeaningText> meaning_of_payload(const Item& item) {
  const Type type = item.reading.type;
  switch (item.shape->guess.content) {
    case Meaning::SecondsAndNanos:
      return type == Type::Message ? as_time(instant_of_pair(item.payload())) : std::nullopt;
    case Meaning::Uuid: return type == Type::Bytes ? as_uuid(item.payload()) : std::nullopt;
    case Meaning::IpAddress:
      return type == Type::Bytes ? as_ip_address(item.payload()) : std::nullopt;
    case Meaning::Format:
      return type == Type::Bytes || type == Type::String ? as_format(item) : std::nullopt;
    default: return std::nullopt;
  }
}

}  // namespace

char* put_instant(char* at, Instant instant) {
  return put_time(at, instant.seconds, instant.nanos, fraction_digits(instant.nanos));
}

std::optional<MeaningText> meaning_of(const Item& item) {
  if (item.type != wire::WireType::Len) return as_time(time_of(item));
  if (!may_have_payload_meaning(item) || item.cut_off) return std::nullopt;
  return meaning_of_payload(item);
}

std::string describe(const MeaningText& meaning) {
  if (meaning.kind == "uuid") return "UUID " + meaning.text;
  return meaning.kind == "ip" ? "IP " + meaning.text : meaning.text;
}

}  // namespace pbdump
