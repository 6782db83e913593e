#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

#include "pbdump/base/clock.h"
#include "pbdump/base/digits.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/palette.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/render/text.h"

namespace pbdump {
namespace {

constexpr size_t kLongestHeadingWord = 1024;

void write_number(Output& out, uint64_t number) {
  out.commit(put_unsigned(out.reserve(kMaxNumberSize), number));
}

void write_style(Output& out, const ViewOptions& options, Style style) {
  if (options.color) out.write(escape_code(style));
}

void write_printable(Output& out, Bytes text) {
  if (classify_text(text) == TextKind::Plain) return out.write(text);
  out.write(printable(text));
}

/// "12:00:00.123456", in UTC. It is written for every message, so it avoids the calendar.
void write_time_of_day(Output& out, int64_t nanos) {
  constexpr int64_t kDay = 86'400'000'000;
  const auto micros = static_cast<uint64_t>((nanos / 1000 % kDay + kDay) % kDay);
  const uint64_t seconds = micros / 1'000'000;
  char* const at = out.reserve(2 * kMaxNumberSize);
  // Adding a power of ten gives the leading zeros; its 1 is then overwritten.
  put_unsigned(at + 8, 1'000'000 + micros % 1'000'000);
  const std::array<uint64_t, 3> parts{seconds / 3600, seconds / 60 % 60, seconds % 60};
  for (size_t i = 0; i < parts.size(); ++i) {
    at[3 * i] = static_cast<char>('0' + parts[i] / 10);
    at[3 * i + 1] = static_cast<char>('0' + parts[i] % 10);
    at[3 * i + 2] = i == 2 ? '.' : ':';
  }
  out.commit(at + 15);
}

/// Writes the words of a heading, with a space between each two.
class HeadingWords {
 public:
  explicit HeadingWords(Output& out) : out_(out) {}

  Output& next() {
    const bool has_comma = std::exchange(pauses_, false);
    if (std::exchange(begun_, true)) out_.write(has_comma ? ", " : " ");
    return out_;
  }
  void add(Bytes text) {
    if (!text.empty()) write_printable(next(), text.substr(0, kLongestHeadingWord));
  }
  /// Puts a comma before the next word, if there is one.
  void pause() { pauses_ = true; }
  bool begun() const { return begun_; }

 private:
  Output& out_;
  bool begun_ = false;
  bool pauses_ = false;
};

void write_sighting_words(HeadingWords& words, const Sighting& seen) {
  if (seen.time) write_time_of_day(words.next(), *seen.time);
  words.add(seen.source);
  if (!seen.source.empty() || !seen.destination.empty()) words.add(">");
  words.add(seen.destination);
  if (seen.stream) {
    words.add("stream");
    write_number(words.next(), *seen.stream);
  }
  // A stream or a path shows HTTP well enough.
  if (seen.protocol == Carrier::WebSocket || has_topics(seen.protocol)) {
    words.add(name_of(seen.protocol));
    words.add(seen.topic);
  }
  words.add(seen.name());
}

/// Writes all that is known of the line, the place and the traffic.
HeadingWords write_where(Output& out, const Origin& origin) {
  HeadingWords words(out);
  if (origin.line != 0) {
    words.add("line");
    write_number(words.next(), origin.line);
    words.pause();
  }
  words.add(origin.place);
  words.pause();
  if (origin.call != nullptr) write_sighting_words(words, *origin.call);
  return words;
}

void write_envelope(Output& out, const Frame& frame) {
  out.write(name_of(frame.innermost()));
  if (frame.id_size != 0) out.print(", schema {}", frame.schema_id);
  if (!frame.guid.empty()) out.print(", schema {}", format_guid(frame.guid));
  for (size_t i = 0; i < frame.indexes.size(); ++i)
    out.print("{}{}", i == 0 ? ", type " : ".", frame.indexes[i]);
  if (!frame.name.empty()) out.print(", {}", printable(frame.name));
}

void write_frame_place(Output& out, const Frame& frame) {
  const bool has_envelope = is_envelope(frame.innermost()) && frame.type != Framing::Newline;
  if (!has_envelope || frame.envelope != Framing::None) {
    out.write(frame.type == Framing::Newline ? "record" : name_of(frame.type));
    out.write(has_length(frame.type) ? " frame at offset " : " at offset ");
    write_number(out, frame.offset);
    if (has_envelope) out.write(", ");
  }
  if (has_envelope) write_envelope(out, frame);
}

const Event::Value& property_of(const Event& event, std::string_view key) {
  static const Event::Value kAbsent;
  for (const Event::Property& property : event.properties) {
    if (property.key == key) return property.value;
  }
  return kAbsent;
}

}  // namespace

void write_heading(Output& out, const Record& record, std::string_view type,
                   const ViewOptions& options) {
  write_style(out, options, Style::Heading);
  out.write("# message ");
  write_number(out, record.origin.number);
  out.write(": ");
  const Frame& frame = record.frame;
  HeadingWords words = write_where(out, record.origin);
  if (const Sighting* const call = record.origin.call) {
    if (has_topics(call->protocol)) {
      if (call->topic.empty()) words.add("(topic unknown)");
    } else if (call->name().empty() && call->stream) {
      words.add("(method unknown)");
    }
    words.add(name_of(call->direction));
    if (frame.type == Framing::Found) words.add("(carved)");
  } else if (record.origin.line == 0 && frame.type != Framing::None) {
    write_frame_place(words.next(), frame);
  }
  for (const std::string_view detail : {frame.compression, type}) {
    words.pause();
    if (!detail.empty()) words.next().write(detail);
  }
  words.pause();
  write_number(words.next(), record.bytes.size());
  out.write(record.bytes.size() == 1 ? " byte" : " bytes");
  if (frame.missing != 0) out.print(", {} more cut off", frame.missing);
  write_style(out, options, Style::Plain);
  out.put('\n');
}

void write_event(Output& out, const Event& event, const ViewOptions& options) {
  write_style(out, options, event.is_trouble ? Style::Error : Style::Quiet);
  out.write("# ");
  if (write_where(out, event.origin).begun()) out.write(": ");
  write_printable(out, event.summary);
  write_style(out, options, Style::Plain);
  out.put('\n');
}

void write_calls_header(Output& out, const ViewOptions& options) {
  out.write(paint(options.color, Style::Heading,
                  fmt::format("{:15}  {:21} {:>6} {:>5} {:>5} {:>9}  {:18} {}", "end (UTC)",
                              "client", "stream", "sent", "got", "duration", "status", "method")));
  out.put('\n');
}

void write_call(Output& out, const Event& status, const ViewOptions& options) {
  const auto text_of = [&](std::string_view key) -> std::string {
    const Event::Value& value = property_of(status, key);
    if (const auto* const count = std::get_if<int64_t>(&value)) return std::to_string(*count);
    if (const auto* const seconds = std::get_if<double>(&value))
      return format_elapsed(std::llround(*seconds * 1e9));
    const auto* const text = std::get_if<std::string>(&value);
    return text == nullptr ? "-" : printable(*text);
  };
  const Sighting& seen = *status.origin.call;
  const Bytes name = seen.name();
  // A connection that failed had no method to know.
  const std::string no_name = status.kind == "failure" ? "-" : "(unknown)";
  const Bytes client = seen.direction == Direction::Request ? seen.source : seen.destination;
  if (seen.time) {
    write_time_of_day(out, *seen.time);
  } else {
    out.print("{:15}", "-");
  }
  out.print("  {:21} {:>6} {:>5} {:>5} {:>9}  {} {}", client.empty() ? "-" : printable(client),
            seen.stream ? std::to_string(*seen.stream) : "-", text_of("requests"),
            text_of("responses"), text_of("duration"),
            paint(options.color, status.is_trouble ? Style::Error : Style::Plain,
                  fmt::format("{:18}", text_of("status"))),
            name.empty() ? no_name : printable(name.substr(0, kLongestHeadingWord)));
  if (const auto* const message = std::get_if<std::string>(&property_of(status, "message")))
    out.print("  {}", quote(*message));
  out.put('\n');
}

void write_parent_line(Output& out, const Subject& subject, const ViewOptions& options) {
  if (subject.excerpt == nullptr || !subject.excerpt->has_new_parent) return;
  const std::string& parent = subject.excerpt->parent;
  out.write(
      paint(options.color, Style::Quiet, parent.empty() ? "# at the top level" : "# in " + parent));
  out.put('\n');
}

}  // namespace pbdump
