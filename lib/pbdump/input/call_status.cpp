#include "pbdump/input/call_status.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <array>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

constexpr std::array<std::string_view, 17> kStatusNames{
    "OK",        "CANCELLED",      "UNKNOWN",           "INVALID_ARGUMENT",   "DEADLINE_EXCEEDED",
    "NOT_FOUND", "ALREADY_EXISTS", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION",
    "ABORTED",   "OUT_OF_RANGE",   "UNIMPLEMENTED",     "INTERNAL",           "UNAVAILABLE",
    "DATA_LOSS", "UNAUTHENTICATED"};
constexpr int64_t kUnknown = 2;

/// The details of a google.rpc.Status, each a google.protobuf.Any in field 3.
std::vector<Event::Attachment> details_of(const std::string& status) {
  std::vector<Event::Attachment> details;
  wire::Reader fields(status);
  while (fields.next()) {
    if (fields.token().number != 3 || fields.token().type != wire::WireType::Len) continue;
    Event::Attachment& detail = details.emplace_back();
    for (wire::Reader any(fields.token().payload()); any.next();) {
      if (any.token().number == 1) detail.type_url = any.token().payload();
      if (any.token().number == 2) detail.bytes = any.token().payload();
    }
  }
  if (details.empty() && !status.empty()) details.push_back({"google.rpc.Status", status});
  return details;
}

std::string string_member(const nlohmann::json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_string() ? found->get<std::string>() : "";
}

}  // namespace

void CallStatus::read_header(std::string_view name, std::string_view value) {
  if (name == "grpc-status") {
    code = parse_integer<int64_t>(value).value_or(kUnknown);
  } else if (name == "grpc-message") {
    message = percent_decode(value);
  } else if (name == "grpc-status-details-bin") {
    details = details_of(decode_base64(value).value_or(""));
  }
}

void CallStatus::read_trailers(Bytes block) {
  while (!block.empty()) {
    const std::string_view line = take_line(block);
    const size_t colon = line.find(':');
    if (colon != Bytes::npos)
      read_header(lower(trim(line.substr(0, colon))), trim(line.substr(colon + 1)));
  }
}

bool CallStatus::read_connect_json(Bytes json, bool end_of_stream) {
  constexpr size_t kLongest = size_t{256} << 10;
  if (json.size() > kLongest) return false;
  const auto document = nlohmann::json::parse(json, nullptr, false);
  if (!document.is_object()) return false;
  const auto member = document.find("error");
  if (end_of_stream && (member == document.end() || member->is_null())) {
    code = 0;
    return true;
  }
  const nlohmann::json& error = end_of_stream ? *member : document;
  std::string given = string_member(error, "code");
  if (given == "canceled") given = "cancelled";
  const auto* const found = std::ranges::find_if(
      kStatusNames, [&](std::string_view known) { return lower(known) == given; });
  if (found == kStatusNames.end() && !end_of_stream) return false;
  code = found == kStatusNames.end() ? kUnknown : found - kStatusNames.begin();
  message = string_member(error, "message");
  if (const auto list = error.find("details"); list != error.end() && list->is_array()) {
    for (const nlohmann::json& detail : *list) {
      details.push_back({string_member(detail, "type"),
                         decode_base64(string_member(detail, "value")).value_or("")});
    }
  }
  return true;
}

std::string CallStatus::name() const {
  if (!code) return {};
  const auto index = static_cast<size_t>(*code);
  return index < kStatusNames.size() ? std::string(kStatusNames[index]) : std::to_string(*code);
}

void CallStatus::describe(Event& event) const {
  if (!code) return;
  event.summary = "status " + name() + (message.empty() ? "" : " " + quote(message));
  event.is_trouble = *code != 0;
  event.properties.push_back({"code", *code});
  event.properties.push_back({"status", name()});
  if (!message.empty()) event.properties.push_back({"message", message});
  event.attachments = details;
}

Event event_of_frame(const Record& record) {
  const Frame& frame = record.frame;
  const std::string size = count_of(record.bytes.size(), "byte");
  Event event{"trailers", "trailers " + quote(record.bytes.substr(0, 200))};
  event.payload = record.bytes;
  event.frame = frame;
  event.origin = record.origin;
  CallStatus status;
  if (frame.type == Framing::Grpc &&
      read_frame_header(frame.type, frame.prefix).status != wire::Status::Ok) {
    event.kind = "leftover";
    event.summary = "a frame of an unknown kind, of " + size;
  } else if ((frame.flags & Frame::kCompressed) != 0) {
    event.kind = "compressed";
    event.summary =
        fmt::format("a compressed {} of {}", has_length(frame.type) ? "frame" : "record", size);
  } else if (frame.flags == Frame::kWebTrailers) {
    status.read_trailers(record.bytes);
  } else {
    status.read_connect_json(record.bytes, true);
  }
  status.describe(event);
  return event;
}

}  // namespace pbdump
