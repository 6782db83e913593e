#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pbdump/input/messages.h"
#include "pbdump/schema/schema.h"

namespace pbdump::app {

/// What the command line said.
struct Options {
  std::vector<std::string> arguments;
  std::optional<std::string> data;
  std::string from = "auto";
  std::string compression = "auto";
  std::string framing = "auto";
  size_t skip = 0;
  bool lines = false;
  Limits limits;

  std::vector<std::string> as;
  std::vector<std::string> select;
  std::vector<uint64_t> messages;
  SchemaFiles schema;
  std::string type;

  std::string keylog;
  std::vector<std::string> methods;
  std::vector<uint16_t> ports;
  std::vector<uint32_t> streams;
  bool calls = false;

  std::string to;
  std::string output;
  std::string color = "auto";
  bool quiet = false;
  bool full = false;
  bool pretty = false;
  bool all_readings = false;

  std::optional<uint32_t> schema_id;
  bool zigzag = false;
  bool decode = false;

  /// --from, --compression, --framing, --skip, --lines and the limits.
  InputOptions input() const;
};

}  // namespace pbdump::app
