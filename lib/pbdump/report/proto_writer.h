#pragma once

#include "pbdump/base/output.h"
#include "pbdump/report/proto_draft.h"

namespace pbdump {

/// Any text as a name that a .proto allows.
std::string proto_identifier(std::string_view text);
/// "sensors/room-1" is "SensorsRoom1".
std::string proto_type_name(std::string_view text);

/// Names a draft's messages and enums, and writes them as .proto text.
class ProtoWriter {
 public:
  ProtoWriter(Output& out, const Draft& draft) : out_(out), draft_(draft) {}

  /// Takes a name in the package's scope: `wanted`, or one like it.
  std::string unique_name(const std::string& wanted);
  /// For the name of a method or a group, which would hide a type of the same name.
  void avoid(const std::string& name) { avoided_.insert(name); }

  /// Names the message, and has it written in its turn, under the comment if there is one.
  const std::string& name_for(size_t message, const std::string& wanted, std::string comment = {});

  /// Returns a warning for each field that could not be declared as it was read.
  std::vector<std::string> write_messages();

 private:
  struct Queued {
    size_t message;
    std::string comment;
  };
  struct Enum {
    std::string name;
    const Draft::Field* field;
  };
  using Scope = std::set<std::string>;

  std::string type_name(const std::string& wanted);
  std::string field_name(uint32_t number, const Draft::Field& field, Scope& scope);
  std::string type_of(const Draft::Field& field, const std::string& wanted);

  void write_fields(size_t message, const std::string& owner, size_t depth);
  void write_field(uint32_t number, const Draft::Field& field, const std::string& name,
                   const std::string& owner, size_t depth);
  void write_enum(const Enum& type);

  Output& out_;
  const Draft& draft_;
  std::map<size_t, std::string> names_;
  Scope taken_, avoided_;
  std::deque<Queued> queue_;
  std::vector<Enum> enums_;
  std::vector<std::string> warnings_;
};

}  // namespace pbdump
