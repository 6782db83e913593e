#pragma once

#include <google/protobuf/descriptor.h>

#include <set>
#include <string>

namespace pbdump {

/// How one file spells the types that it uses.
class TypeNames {
 public:
  explicit TypeNames(const google::protobuf::FileDescriptor& file);

  /// Whether the type is only a placeholder. Null is not.
  bool is_lacking(const google::protobuf::Descriptor* type) const;
  std::string of(const google::protobuf::Descriptor& type) const;
  /// One whose type is lacking is bytes.
  std::string of(const google::protobuf::FieldDescriptor& field) const;

 private:
  std::string shortened(const std::string& full_name,
                        const google::protobuf::FileDescriptor& owner) const;

  const google::protobuf::FileDescriptor& file_;
  /// The names in the file that could shadow a type of its package.
  std::set<std::string> inner_names_;
};

}  // namespace pbdump
