#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <unordered_set>

#include "pbdump/schema/load/proto_file.h"

namespace pbdump {

/// What the files of a schema define, by full name.
class Symbols {
 public:
  enum class Kind : uint8_t { Message, Enum, Other };
  struct Symbol {
    Kind kind;
    ProtoFile* file;
    size_t fingerprint = 0;  ///< Of a definition at the top of its file.
    /// The types of its fields, as they are written, by the fields' paths.
    std::map<std::string, std::string> types = {};
  };
  using Entry = std::pair<const std::string, Symbol>;
  using FileSet = std::unordered_set<const ProtoFile*>;

  /// A definition that an earlier file has too is removed from this one, which imports it instead.
  /// If the two differ, this file fails.
  void add(ProtoFile& file);

  /// The type that `name` means within `scope`, or null. One of the `visible` files is preferred,
  /// but any will do, since some descriptors list no imports.
  const Entry* find_type(const std::string& name, const std::string& scope,
                         const FileSet& visible) const;

 private:
  template <class Definition>
  void check(ProtoFile& file, const pb::RepeatedPtrField<Definition>& definitions) const;
  template <class Definition>
  void add_top(ProtoFile& file, pb::RepeatedPtrField<Definition>& definitions, Kind kind);

  std::unordered_map<std::string, Symbol> symbols_;
};

}  // namespace pbdump
