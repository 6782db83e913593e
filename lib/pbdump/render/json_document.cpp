#include <bit>

#include "pbdump/base/clock.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/render/json.h"

namespace pbdump {
namespace {

void write_string(Output& out, Bytes text) {
  out.put('"');
  if (is_utf8(text)) {
    write_escaped(out, text);
  } else {
    write_escaped(out, repair_utf8(text));
  }
  out.put('"');
}

void write_hex_member(Output& out, std::string_view key, Bytes bytes) {
  out.print(R"(,"{}":")", key);
  write_hex(out, bytes);
  out.put('"');
}

void write_envelope_members(Output& out, const Frame& frame) {
  if (frame.envelope != Framing::None) out.print(R"(,"envelope":"{}")", name_of(frame.envelope));
  if (frame.id_size != 0) out.print(R"(,"schema_id":{})", frame.schema_id);
  if (frame.id_size > sizeof(uint32_t)) out.print(R"(,"id_size":{})", frame.id_size);
  if (!frame.guid.empty()) out.print(R"(,"guid":"{}")", format_guid(frame.guid));
  if (!frame.name.empty()) {
    out.write(R"(,"name":)");
    write_string(out, frame.name);
  } else if (frame.id_size != 0 || !frame.guid.empty()) {
    std::vector<std::string> indexes;
    for (const uint32_t index : frame.indexes) indexes.push_back(std::to_string(index));
    out.print(R"(,"indexes":[{}])", join(indexes, ","));
  }
  if (frame.newline) out.write(R"(,"newline":true)");
}

void write_frame(Output& out, const Frame& frame) {
  out.write(R"("frame":{"type":")");
  out.write(name_of(frame.type));
  out.write(R"(","offset":)");
  out.write(std::to_string(frame.offset));
  if (frame.flags != 0) out.print(R"(,"flags":{})", frame.flags);
  if (!frame.compression.empty()) out.print(R"(,"compression":"{}")", frame.compression);
  if (frame.header) {
    write_hex_member(out, "header", *frame.header);
    out.print(R"(,"length":"{}","length_at":{})", frame.layout.length_name(),
              frame.layout.length_at);
    if (frame.layout.overhead != 0) out.print(R"(,"overhead":{})", frame.layout.overhead);
  }
  if (frame.length_size != 0) out.print(R"(,"length_size":{})", frame.length_size);
  if (frame.missing != 0) out.print(R"(,"missing":{})", json_number(Type::UInt64, frame.missing));
  if (frame.checksum) write_hex_member(out, "checksum", *frame.checksum);
  if (is_envelope(frame.innermost())) write_envelope_members(out, frame);
  out.put('}');
}

void write_sighting(Output& out, const Sighting& sighting) {
  const auto member = [&](std::string_view key, std::string_view text) {
    out.write(key);
    if (text.empty()) return out.write("null");
    write_string(out, text);
  };
  member(R"("capture":{"time":)", sighting.time ? format_instant(*sighting.time) : "");
  member(R"(,"source":)", sighting.source);
  member(R"(,"destination":)", sighting.destination);
  out.write(R"(,"stream":)");
  out.write(sighting.stream ? std::to_string(*sighting.stream) : "null");
  member(R"(,"method":)", sighting.method);
  member(R"(,"direction":)", name_of(sighting.direction));
  if (!sighting.path.empty()) member(R"(,"path":)", sighting.path);
  member(R"(,"protocol":)", name_of(sighting.protocol));
  if (has_topics(sighting.protocol)) member(R"(,"topic":)", sighting.topic);
  out.put('}');
}

void write_value(Output& out, const Event::Value& value) {
  if (const auto* const integer = std::get_if<int64_t>(&value)) {
    out.write(json_number(Type::Int64, static_cast<uint64_t>(*integer)));
  } else if (const auto* const real = std::get_if<double>(&value)) {
    out.write(json_number(Type::Double, std::bit_cast<uint64_t>(*real)));
  } else if (const auto* const text = std::get_if<std::string>(&value)) {
    write_string(out, *text);
  } else {
    out.write("null");
  }
}

/// The members that say where a message or an event was, each with `before` and `after` around it.
void write_origin(Output& out, const Origin& origin, const Frame& frame, std::string_view before,
                  std::string_view after) {
  const auto member = [&](auto write) {
    out.write(before);
    write();
    out.write(after);
  };
  const auto text_member = [&](std::string_view key, std::string_view text) {
    if (text.empty()) return;
    member([&] {
      out.write(key);
      write_string(out, text);
    });
  };
  text_member(R"("file":)", origin.file);
  if (origin.line != 0) member([&] { out.print(R"("line":{})", origin.line); });
  text_member(R"("origin":)", origin.place);
  if (origin.call != nullptr) {
    member([&] { write_sighting(out, *origin.call); });
  }
  if (origin.call == nullptr ? frame.type != Framing::None : frame.type == Framing::Found) {
    member([&] { write_frame(out, frame); });
  }
}

std::string_view member_separator(const ViewOptions& options) {
  return options.pretty ? ",\n " : ",";
}

}  // namespace

void begin_json_document(Output& out, const Record& record, const ViewOptions& options) {
  out.put('{');
  write_origin(out, record.origin, record.frame, "", member_separator(options));
  out.write(R"("fields":[)");
}

void end_json_document(Output& out, const wire::Error& error,
                       const std::vector<std::string>& missing, const ViewOptions& options) {
  out.put(']');
  write_json_missing(out, missing);
  if (error) out.print(R"({}"error":{})", member_separator(options), quote(error.message()));
  out.write("}\n");
}

Findings write_json_document(Output& out, const Record& record, const Subject& subject,
                             const ViewOptions& options) {
  begin_json_document(out, record, options);
  std::vector<std::string> missing;
  const Findings findings = write_json_fields(out, subject, options, missing);
  end_json_document(out, findings.error, missing, options);
  return findings;
}

void write_json_event(Output& out, const Event& event, std::span<const Subject> attachments) {
  out.write(R"({"event":)");
  write_string(out, event.kind);
  write_origin(out, event.origin, event.frame, ",", "");
  for (const Event::Property& property : event.properties) {
    out.write(",\"" + property.key + "\":");
    write_value(out, property.value);
  }
  if (event.payload && is_text(*event.payload)) {
    out.write(R"(,"text":)");
    write_string(out, *event.payload);
  } else if (event.payload) {
    write_hex_member(out, "bytes", *event.payload);
  }
  for (size_t i = 0; i < attachments.size(); ++i) {
    out.write(i == 0 ? R"(,"details":[{"type":)" : R"(,{"type":)");
    write_string(out, event.attachments[i].type_url);
    out.write(R"(,"value":[)");
    std::vector<std::string> missing;
    write_json_fields(out, attachments[i], {}, missing);
    out.write(i + 1 == attachments.size() ? "]}]" : "]}");
  }
  out.write("}\n");
}

}  // namespace pbdump
