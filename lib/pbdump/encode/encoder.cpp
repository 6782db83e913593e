#include "pbdump/encode/encoder.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/encode/json_values.h"
#include "pbdump/encode/message_encoder.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

/// What the members of one document said.
struct Parts {
  Frame frame;
  bool has_fields = false;
  bool has_numbers = false;
  bool is_event = false;
  bool is_captured = false;
  std::optional<std::string> payload;
  std::optional<JsonScalar> stray_key;  ///< One that only an event may have.
};

class DocumentEncoder {
 public:
  DocumentEncoder(std::string_view json, const EncodeOptions& options,
                  const std::function<void(const Document&)>& emit)
      : text_(json),
        json_(json, Progress(json.data(), options.on_progress)),
        message_(json_, options.limits.max_depth, options.type),
        options_(options),
        emit_(emit) {}

  std::string run() {
    std::string error;
    try {
      while (!json_.at_end()) {
        if (json_.peek() == '[') {
          encode_array();
        } else {
          encode_document();
        }
      }
    } catch (const JsonError& fault) {
      const std::string path = path_ + message_.path();
      error = fmt::format("{}{}: {}", place_of(fault.at), path.empty() ? "" : " (" + path + ")",
                          fault.cause);
    }
    if (const auto& [count, first, result] = message_.rounding; count > 0 && options_.warn) {
      options_.warn(fmt::format("{}: {} is rounded to the {}{}", place_of(start_of(first)),
                                excerpt_of(first), result,
                                count > 1 ? fmt::format(", as are {} more", count - 1) : ""));
    }
    report_enum_labels();
    return error;
  }

  std::string run(const std::function<std::string(Progress)>& read) {
    try {
      std::string message = read(Progress(text_.data(), options_.on_progress));
      json_.move_to(text_.data() + text_.size());
      emit_framed(std::move(message), {});
    } catch (const JsonError& fault) {
      return fmt::format("{}: {}", place_of(fault.at), fault.cause);
    }
    return {};
  }

 private:
  void report_enum_labels() const {
    const EnumLabels& labels = message_.enum_labels;
    if (labels.mismatches > 0 && options_.warn) {
      const size_t more = labels.mismatches - 1;
      options_.warn(fmt::format("{}: {}{}", place_of(labels.mismatch_at), labels.mismatch,
                                more > 0 ? fmt::format("; {} more disagree", more) : ""));
    }
    if (labels.has_unchecked && options_.note) {
      options_.note(
          options_.type == nullptr
              ? fmt::format(
                    "\"enum_name\" is ignored: edit \"value\", or give {} and {} to check it",
                    name_of(Setting::Proto), name_of(Setting::Type))
              : R"("enum_name" is ignored where the schema does not confirm it: edit "value")");
    }
  }

  std::string place_of(const char* at) const {
    return describe(place_after({text_.data(), at}, options_.start));
  }

  /// What jq makes of documents with -s, or of one with .fields.
  void encode_array() {
    JsonReader ahead = json_;
    ahead.take('[');
    if (!options_.other_form && ahead.take('{') && ahead.peek() == '"' &&
        MessageEncoder::is_field_key(ahead.key().text)) {
      message_.encode_fields();
      return emit_framed(message_.take(), {});
    }
    if (try_other_form()) return;
    // An array of arrays is wrong in any case, but a limit is the better thing to name.
    if (const JsonReader start = json_; ahead.peek() == '[') {
      message_.skip_value();
      json_ = start;
    }
    json_.take('[');
    for (bool first = true; json_.next_item(first, ']'); first = false) encode_document();
  }

  bool try_other_form() {
    if (!options_.other_form) return false;
    std::optional<std::string> message = options_.other_form(json_);
    if (!message) return false;
    emit_framed(std::move(*message), {});
    return true;
  }

  void encode_document() {
    json_.peek();
    if (try_other_form()) return;
    if (!json_.take('{')) json_.fail_expecting(R"(a JSON object, such as {"1":150})");
    Parts parts;
    for (bool first = true; json_.next_item(first, '}'); first = false)
      read_member(json_.key(), parts);
    std::string message = message_.take();
    if (!parts.is_event) {
      if (parts.stray_key) reject_key(*parts.stray_key);
      return emit_framed(std::move(message), parts.frame);
    }
    if (parts.has_fields || parts.has_numbers)
      throw JsonError{json_.position() - 1, "an event has no fields"};
    // An event's bytes mean something only in the framing that they came in.
    const bool belongs = !options_.framing || (options_.framing == parts.frame.type &&
                                               parts.frame.type != Framing::None);
    if (parts.payload && !parts.is_captured && belongs)
      emit_framed(std::move(*parts.payload), parts.frame, true);
  }

  void read_member(const JsonScalar& key, Parts& parts) {
    std::string storage;
    const std::string_view name = unescaped(key, storage);
    const bool numbered = !name.empty() && (is_digit(name[0]) || name[0] == '-');
    if ((numbered && parts.has_fields) ||
        (name == "fields" && (parts.has_fields || parts.has_numbers))) {
      reject(key, "is one too many: a document has one \"fields\", or field numbers as keys");
    }
    if (numbered) {
      parts.has_numbers = true;
      return message_.encode_member(key);
    }
    path_ = "." + std::string(utf8_prefix(name, 40));
    if (name == "fields") {
      parts.has_fields = true;
      message_.encode_fields();
    } else if (name == "frame") {
      parts.frame = read_json_frame(json_);
    } else if ((name == "text" || name == "bytes") && json_.peek() == '"') {
      parts.stray_key = key;
      const JsonScalar value = json_.scalar();
      parts.payload = unescaped(value, scratch_);
      if (name == "bytes") bytes_from_json(value, *parts.payload);
    } else {
      parts.is_event |= name == "event";
      parts.is_captured |= name == "capture";
      if (!is_describing_key(name) && !parts.stray_key) parts.stray_key = key;
      message_.skip_value();
    }
    path_.clear();
  }

  [[noreturn]] static void reject_key(const JsonScalar& key) {
    const std::string hint = did_you_mean(key.text, {"fields", "frame"});
    reject(key, "is not \"fields\" or a field number" + (hint.empty() ? ";" : hint) +
                    fmt::format(" to encode by name, give {} and {}", name_of(Setting::Proto),
                                name_of(Setting::Type)));
  }

  void emit_framed(std::string message, Frame frame, bool is_event = false) {
    const char* const at = json_.position() - (text_.empty() ? 0 : 1);
    if (message.size() > options_.limits.max_size)
      throw JsonError{at, "the message is " + options_.limits.over_max_size()};
    if (options_.framing && options_.framing != frame.type) {
      frame = {*options_.framing};
      if (frame.type == Framing::Confluent) frame.indexes = options_.indexes;
    }
    if (options_.schema_id) frame.set_schema_id(*options_.schema_id);
    if (const std::string lack = frame_lacks(frame); !lack.empty()) {
      if (options_.framing)
        throw UsageError(
            fmt::format("{} {} needs {}", name_of(Setting::Framing), name_of(frame.type), lack));
      throw JsonError{at, fmt::format("this frame needs {}", lack)};
    }
    if (frame.type != Framing::None) {
      const std::optional<std::string> prefix = frame_prefix(frame, message.size());
      if (!prefix)
        throw JsonError{at,
                        fmt::format("the message is too long for a {} frame", name_of(frame.type))};
      if (frame.type == Framing::Learned && frame.checksum && options_.note)
        options_.note(
            "a learned checksum is copied, so it is wrong for a message that has changed");
      message += frame_suffix(frame, message);
      message.insert(0, *prefix);
    }
    emit_({message, frame.type != Framing::None || is_event});
  }

  std::string_view text_;
  JsonReader json_;
  MessageEncoder message_;
  const EncodeOptions& options_;
  const std::function<void(const Document&)>& emit_;
  std::string path_;
  std::string scratch_;
};

}  // namespace

std::string encode_documents(std::string_view json, const EncodeOptions& options,
                             const std::function<void(const Document&)>& emit) {
  return DocumentEncoder(json, options, emit).run();
}

std::string encode_whole(std::string_view text, const EncodeOptions& options,
                         const std::function<std::string(Progress)>& read,
                         const std::function<void(const Document&)>& emit) {
  return DocumentEncoder(text, options, emit).run(read);
}

}  // namespace pbdump
