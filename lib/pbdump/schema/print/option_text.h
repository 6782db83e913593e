#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/dynamic_message.h>

#include <string>
#include <vector>

#include "pbdump/schema/load/feature_set.h"

namespace pbdump {

/// Options as a .proto file has them, each as "name = value".
class OptionPrinter {
 public:
  using Texts = std::vector<std::string>;

  explicit OptionPrinter(const google::protobuf::FileDescriptor& file) : file_(file) {}

  /// The standard ones that the printer of the element does not decide itself, and the custom ones
  /// whose definitions the file imports.
  Texts print(const google::protobuf::Message& options);
  /// Adds those that `features` has and `assumed` lacks.
  static void add_features(const FeatureSet& features, const FeatureSet& assumed, Texts& texts);

 private:
  void add_custom(const google::protobuf::Message& options, Texts& texts);
  bool imports(const google::protobuf::FileDescriptor* other) const;

  const google::protobuf::FileDescriptor& file_;
  google::protobuf::DynamicMessageFactory factory_;
};

/// A string literal for any bytes, in ASCII.
std::string proto_literal(const std::string& bytes);

}  // namespace pbdump
