#pragma once

#include <string>

#include "pbdump/schema/canonical/readers.h"
#include "pbdump/schema/canonical/writers.h"
#include "pbdump/schema/schema.h"
#include "support/test.h"

namespace pbdump::test {

/// One type of everything.proto, legacy.proto or closed.proto, in all four directions.
class Forms {
 public:
  explicit Forms(const std::string& type) : type_(shapes().named("test." + type)) {}

  static const Schema& schema() {
    static const Schema kSchema({.protos = {PBDUMP_SOURCE_DIR "/testdata/schemas/everything.proto",
                                            PBDUMP_SOURCE_DIR "/testdata/schemas/legacy.proto",
                                            PBDUMP_SOURCE_DIR "/testdata/schemas/closed.proto"}},
                                [](const std::string&) {});
    return kSchema;
  }

  std::string to_text_format(Bytes bytes) {
    return to_text(
        [&](Output& out) { outcome = canonical::write_text_format(out, subject(bytes)); });
  }
  std::string to_protojson(Bytes bytes, canonical::Spacing spacing = canonical::Spacing::Compact) {
    return to_text(
        [&](Output& out) { outcome = canonical::write_protojson(out, subject(bytes), spacing); });
  }

  /// Each gives the bytes, or "error: " and the cause.
  std::string from_text_format(std::string_view text) {
    return read(text, canonical::Notation::Text);
  }
  std::string from_protojson(std::string_view text) {
    return read(text, canonical::Notation::Json);
  }

  canonical::Outcome outcome;
  canonical::UnknownNames unknown_names = canonical::UnknownNames::Refuse;
  size_t max_depth = wire::kDefaultMaxDepth;

 private:
  static Shapes& shapes() {
    static Shapes declared = [] {
      Shapes all;
      schema().declare_types(all);
      return all;
    }();
    return declared;
  }

  Subject subject(Bytes bytes) const { return {bytes, &type_, &shapes(), max_depth}; }

  std::string read(std::string_view text, canonical::Notation notation) {
    canonical::Dictionary dictionary(shapes(), notation);
    const canonical::ReadTask task{type_, dictionary, max_depth, unknown_names,
                                   [](const std::string&) {}};
    try {
      if (notation == canonical::Notation::Text) return read_text_format(text, task);
      JsonReader json(text);
      return read_protojson(json, task).value_or("error: not ProtoJSON");
    } catch (const JsonError& error) {
      return "error: " + error.cause;
    }
  }

  const MessageShape& type_;
};

}  // namespace pbdump::test
