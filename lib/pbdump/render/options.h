#pragma once

namespace pbdump {

/// The three options that the specification of ProtoJSON gives a writer.
struct ProtoJsonOptions {
  bool emits_defaults = false;
  bool has_proto_names = false;
  bool has_enum_numbers = false;
};

struct ViewOptions {
  bool color = false;
  bool shorten = false;         ///< Long values, in the text view.
  bool shorten_faults = false;  ///< The bytes after a fault, in the text view.
  bool pretty = false;          ///< Indented JSON.
  bool all_readings = false;    ///< JSON's "also".
  bool opens = false;           ///< Wrapped messages inside fields.
  ProtoJsonOptions protojson = {};
};

}  // namespace pbdump
