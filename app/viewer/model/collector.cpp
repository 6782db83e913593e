#include "viewer/model/collector.h"

#include <fmt/core.h>

#include <functional>
#include <stdexcept>
#include <utility>
#include <variant>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/text.h"
#include "pbdump/shape/walk.h"

namespace pbdump::viewer {
namespace {

std::string_view type_name_of(const Subject& subject) {
  return subject.shape == nullptr ? std::string_view() : subject.shape->name;
}

Health health_of(const Findings& findings) {
  if (findings.error) return Health::Broken;
  for (const Findings::Tally& tally : findings.problems) {
    if (tally.count > 0) return Health::Doubtful;
  }
  return Health::Sound;
}

/// The origin without its addresses, which would push the method off a narrow screen.
class ShortOrigin {
 public:
  explicit ShortOrigin(const Origin& whole) : origin(whole) {
    if (whole.call == nullptr) return;
    call_ = *whole.call;
    origin.call = &call_;
    if (call_.source.empty() && call_.destination.empty()) return;
    addresses = printable(fmt::format("{} > {}", call_.source, call_.destination));
    call_.source = {};
    call_.destination = {};
  }
  ShortOrigin(const ShortOrigin&) = delete;
  ShortOrigin& operator=(const ShortOrigin&) = delete;

  Origin origin;
  std::string addresses;

 private:
  Sighting call_;
};

std::string property_text(const Event::Value& value) {
  if (const auto* const count = std::get_if<int64_t>(&value)) return std::to_string(*count);
  if (const auto* const real = std::get_if<double>(&value)) return fmt::format("{}", *real);
  const auto* const text = std::get_if<std::string>(&value);
  return text == nullptr ? "-" : printable(*text);
}

}  // namespace

Collector::Collector(Catalog& catalog, ReadOptions options, Report report)
    : catalog_(catalog),
      limits_(options.input.limits),
      reader_(std::move(options), std::move(report)) {}

void Collector::read(const std::shared_ptr<Source>& input, std::string_view file, Unread unread) {
  reader_.treat_unread(unread);
  mapped_ = input->ended() ? input->peek(0) : Bytes();
  if (!mapped_.empty()) catalog_.hold(input);
  reader_.read(*input, file, *this);
}

Findings Collector::message(const Record& record, const Subject& subject) {
  check_room();
  const ShortOrigin brief(record.origin);
  const std::string heading = to_text([&](Output& out) {
    write_heading(out, {record.bytes, record.frame, brief.origin}, {}, {});
  });
  const std::string aside = printable(type_name_of(subject)) + "  " + brief.addresses;
  Entry entry{kind_of(record, subject), lasting(record.bytes), keep_heading(record.origin, heading),
              catalog_.keep(trim(aside))};
  entry.number = record.origin.number;
  entry.stands_alone = stands_alone(record);
  if (const Sighting* const call = record.origin.call) {
    entry.connection = call->connection;
    entry.stream = call->stream;
  }
  const size_t index = catalog_.add(entry);

  // With no type, only what parses is opened, so a fault can only be at the top.
  Findings findings;
  if (type_name_of(subject).empty()) {
    findings.add(wire::scan(record.bytes, subject.max_depth).error);
  } else {
    findings = inspect(subject);
  }
  catalog_.set_health(index, health_of(findings));
  return findings;
}

void Collector::event(const Event& event, std::span<const Subject> attachments) {
  check_room();
  const ShortOrigin brief(event.origin);
  Event shown = event;
  shown.origin = brief.origin;
  const std::string heading = to_text([&](Output& out) { write_event(out, shown, {}); });
  std::string details = brief.addresses;
  for (const Event::Property& property : event.properties)
    details += fmt::format("\n{}: {}", printable(property.key), property_text(property.value));
  catalog_.add({.bytes = lasting(event.payload.value_or(Bytes())),
                .heading = keep_heading(event.origin, heading),
                .details = catalog_.keep(details),
                .health = event.is_trouble ? Health::Broken : Health::Sound});

  for (size_t i = 0; i < attachments.size(); ++i) {
    const std::string& type_url = event.attachments[i].type_url;
    const Record record{.bytes = attachments[i].bytes, .origin = {.series = type_url}};
    const std::string label =
        fmt::format("  detail {}, {}", printable(type_url), count_of(record.bytes.size(), "byte"));
    catalog_.add({kind_of(record, attachments[i]), lasting(record.bytes), catalog_.keep(label)});
  }
}

const Kind* Collector::kind_of(const Record& record, const Subject& subject) {
  const std::string_view type = type_name_of(subject);
  write_typing_key(key_, record);
  key_.append("\n").append(type);
  const Kind*& known = kinds_[key_];
  if (known != nullptr) return known;

  Kind kind{KeptRecord({{}, record.frame, record.origin})};
  if (!type.empty() && subject.shapes != nullptr) {
    // The reader goes on changing its own shapes, so the screen gets a copy of each schema.
    std::shared_ptr<Guesser>& declared = schemas_[subject.shapes];
    if (!declared || declared->shapes.find_by_url(type) == nullptr) {
      declared = std::make_shared<Guesser>();
      declared->shapes.copy_types(*subject.shapes);
    }
    kind.declared = declared;
    kind.type = declared->shapes.find_by_url(type);
  }
  known = catalog_.add(std::move(kind));
  return known;
}

Bytes Collector::lasting(Bytes bytes) {
  const std::less_equal<> in_order;
  const bool is_mapped = !mapped_.empty() && in_order(mapped_.data(), bytes.data()) &&
                         in_order(bytes.data() + bytes.size(), mapped_.data() + mapped_.size());
  return is_mapped ? bytes : catalog_.keep(bytes);
}

Bytes Collector::keep_heading(const Origin& origin, std::string_view line) {
  const std::string_view words = trim(line.substr(line.starts_with('#') ? 1 : 0));
  if (origin.file.empty()) return catalog_.keep(words);
  return catalog_.keep(fmt::format("{}: {}", printable(origin.file), words));
}

void Collector::check_room() const {
  if (catalog_.footprint() <= limits_.max_size) return;
  throw std::length_error("the rest is not read: what is kept takes " + limits_.over_max_size());
}

}  // namespace pbdump::viewer
