#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstdlib>

#include "pbdump/base/clock.h"
#include "pbdump/base/strings.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/document/json_walker.h"
#include "pbdump/input/protocol/saved/saved_traffic.h"

namespace pbdump::capture {
namespace {

/// What is needed of one of .log.entries. Its members come in any order, so it is read whole.
struct HarEntry {
  struct Message {
    std::vector<std::pair<std::string, std::string>> headers;
    std::vector<std::string> parameters;
    std::string type;
    std::optional<std::string> text;
    std::optional<size_t> size;
    bool is_base64 = false;
  };
  /// Chrome's _webSocketMessages.
  struct SocketFrame {
    std::string data;
    Side side = kServer;
    bool is_binary = false;
  };

  size_t index = 0;
  std::optional<int64_t> start;
  double milliseconds = 0;
  std::string url;
  std::string status;
  std::array<Message, 2> sides;
  std::vector<SocketFrame> frames;
};

using HarSteps = std::span<const JsonWalker::Step>;

template <class Item>
Item& item_at(std::vector<Item>& items, size_t index) {
  if (index >= items.size()) items.emplace_back();
  return items.back();
}

void take_har_member(HarEntry::Message& message, HarSteps steps, Bytes value) {
  const std::string& key = steps.back().key;
  if (steps.size() == 3 && steps[0].key == "headers") {
    auto& [name, text] = item_at(message.headers, steps[1].index);
    if (key == "name") name = lower(value);
    if (key == "value") text = value;
  } else if (steps.size() == 4 && steps[1].key == "params") {
    if (key == "value") message.parameters.emplace_back(value);
  } else if (steps.size() == 2 && (steps[0].key == "content" || steps[0].key == "postData")) {
    if (key == "mimeType") message.type = value;
    if (key == "text") message.text = value;
    if (key == "size") message.size = parse_integer<size_t>(value);
    if (key == "encoding" || key == "_encoding") message.is_base64 = value == "base64";
  }
}

void take_har_member(HarEntry& entry, HarSteps steps, Bytes value) {
  const std::string& part = steps[0].key;
  const std::string& key = steps.back().key;
  if (steps.size() == 1) {
    if (key == "startedDateTime") entry.start = parse_instant(value);
    if (key == "time") entry.milliseconds = std::strtod(std::string(value).c_str(), nullptr);
  } else if (part == "request") {
    if (steps.size() == 2 && key == "url") entry.url = value;
    if (steps.size() == 2 && key == "bodySize")
      entry.sides[kClient].size = parse_integer<size_t>(value);
    take_har_member(entry.sides[kClient], steps.subspan(1), value);
  } else if (part == "response") {
    if (steps.size() == 2 && key == "status") entry.status = value;
    take_har_member(entry.sides[kServer], steps.subspan(1), value);
  } else if (part == "_webSocketMessages" && steps.size() == 3) {
    HarEntry::SocketFrame& frame = item_at(entry.frames, steps[1].index);
    if (key == "type") frame.side = value == "send" ? kClient : kServer;
    if (key == "opcode") frame.is_binary = value == "2";
    if (key == "data") frame.data = value;
  }
}

void replay_har_message(const HarEntry::Message& message, Side side, SavedTraffic& traffic) {
  Call& call = traffic.call();
  if (!message.type.empty()) call.header(side, "content-type", message.type);
  for (const auto& [name, value] : message.headers) {
    // A response's content is saved decoded.
    const bool is_undone = side == kServer && name == "content-encoding";
    if (!name.starts_with(':') && !is_undone) call.header(side, name, value);
  }
  if (message.text.value_or("").empty() && message.size.value_or(message.text ? 0 : 1) != 0) {
    traffic.omit_body(side);
  } else if (!message.is_base64) {
    traffic.body(side, body_of_characters(message.text.value_or(""), message.size));
  } else if (const std::optional<std::string> bytes = decode_base64(message.text.value_or(""))) {
    traffic.body(side, *bytes);
    // Some tools give the size of the base64.
    if (message.size > bytes->size() && message.size != message.text.value_or("").size() &&
        (call.body(side).is_protobuf() || starts_like_message(*bytes))) {
      traffic.report(Severity::Error,
                     fmt::format("the body is cut off: its size is {}, and there are {}",
                                 message.size.value_or(0), count_of(bytes->size(), "byte")));
    }
  } else {
    traffic.report(Severity::Error, "the body is not valid base64");
    traffic.omit_body(side);
  }
  call.end_side(side);
}

void replay_har_entry(const HarEntry& entry, Bytes archive, SavedTraffic& traffic) {
  constexpr double kLongestMilliseconds = 1e10;
  const std::string place = fmt::format("{}.log.entries[{}]", archive, entry.index);
  traffic.begin_call();
  traffic.set_time(entry.start);
  traffic.set_place(place + ".request.url");
  traffic.search(entry.url);
  const HarEntry::Message& request = entry.sides[kClient];
  for (size_t i = 0; i < request.parameters.size() && request.text.value_or("").empty(); ++i) {
    traffic.set_place(fmt::format("{}.request.postData.params[{}].value", place, i));
    traffic.search(request.parameters[i]);
  }
  traffic.set_place(place +
                    (entry.sides[kClient].text ? ".request.postData.text" : ".request.url"));
  traffic.request(entry.url);
  replay_har_message(entry.sides[kClient], kClient, traffic);
  // A request that failed or was blocked has status 0, and may still have a body.
  const bool has_body = !entry.sides[kServer].text.value_or("").empty();
  const int status =
      parse_integer<int>(Bytes(entry.status).substr(0, entry.status.find('.'))).value_or(0);
  if (status <= 0 && !has_body && entry.frames.empty()) return;

  if (entry.start && entry.milliseconds > 0 && entry.milliseconds < kLongestMilliseconds)
    traffic.set_time(*entry.start + std::llround(entry.milliseconds * 1e3) * 1000);
  traffic.set_place(place + (entry.sides[kServer].text ? ".response.content.text" : ".response"));
  if (status > 0) traffic.call().header(kServer, ":status", std::to_string(status));
  // After a 304, browsers save the body from their cache.
  if (has_body) traffic.call().body(kServer).expect();
  replay_har_message(entry.sides[kServer], kServer, traffic);

  traffic.set_time(std::nullopt);
  for (size_t i = 0; i < entry.frames.size(); ++i) {
    const HarEntry::SocketFrame& frame = entry.frames[i];
    const std::optional<std::string> bytes =
        frame.is_binary ? decode_base64(frame.data) : std::nullopt;
    if (!bytes) {
      traffic.skip_socket_message(frame.is_binary ? " in broken base64" : " of text");
      continue;
    }
    traffic.set_place(fmt::format("{}._webSocketMessages[{}].data", place, i));
    traffic.socket_message(frame.side, Bytes(entry.url).substr(0, entry.url.find('?')), *bytes);
  }
}

bool is_in_entry(HarSteps steps) {
  return steps.size() > 3 && steps[0].key == "log" && steps[1].key == "entries";
}

/// One JSON document. `archive` starts its places. False if it is broken.
bool replay_har(TextInput& input, Bytes archive, const Limits& limits, SavedTraffic& traffic) {
  // Base64 and escapes take more characters than bytes.
  JsonWalker json(input, std::max(std::min(limits.max_size, SIZE_MAX / 4) * 2, kDetectionWindow));
  std::optional<HarEntry> entry;
  while (json.next()) {
    const HarSteps steps = json.steps();
    if (entry && (!is_in_entry(steps) || steps[2].index != entry->index)) {
      replay_har_entry(*entry, archive, traffic);
      entry.reset();
    }
    if (!is_in_entry(steps) || (json.kind() != JsonWalker::Kind::String && json.text() == "null"))
      continue;
    if (!entry) entry.emplace().index = steps[2].index;
    take_har_member(*entry, steps.subspan(3), json.text());
  }
  if (entry) replay_har_entry(*entry, archive, traffic);
  if (json.state() == JsonWalker::State::Ended) return true;
  traffic.set_place(describe(input.place()));
  traffic.report(Severity::Error, json.fault(limits));
  return false;
}

void read_har(Source& source, pbdump::Context& context) {
  Utf8Text text(source, Utf8Text::Use::Consume);
  TextInput input(*text);
  SavedTraffic traffic(context);
  std::string archive;
  for (size_t count = 1; replay_har(input, archive, context.limits(), traffic); ++count) {
    while (is_space(input.at(0))) input.advance(1);
    if (input.peek(1).empty()) break;
    if (input.at(0) != '{') {
      traffic.set_place(describe(input.place()));
      traffic.report(Severity::Warning, "the text after the archive is not read");
      break;
    }
    archive = fmt::format("archive {}, ", count + 1);
  }
  traffic.finish("a HAR file");
}

Fit glance_har(Source& source, pbdump::Context& /*context*/) {
  if (!may_start_with(source, "{")) return {};
  Utf8Text text(source, Utf8Text::Use::LookAhead);
  TextAhead ahead(*text);
  TextInput input(ahead);
  JsonWalker json(input, kDetectionWindow);
  while (json.next() && !json.steps().empty() && json.steps()[0].key == "log") {
    const HarSteps steps = json.steps();
    if (is_in_entry(steps) && steps.size() > 4 && steps[3].key == "request") return {kCertain};
  }
  return {};
}

}  // namespace
}  // namespace pbdump::capture

namespace pbdump {

extern constexpr Format kHarFormat{.name = "har",
                                   .kind = FormatKind::Document,
                                   .summary = "An HTTP archive, as browsers and proxies export",
                                   .glance = capture::glance_har,
                                   .read = capture::read_har};

}  // namespace pbdump
