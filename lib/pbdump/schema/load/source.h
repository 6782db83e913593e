#pragma once

#include <google/protobuf/descriptor.pb.h>

#include <string>
#include <string_view>

#include "pbdump/schema/load/proto_file.h"

/// The steps from the text of a .proto file to a descriptor.
namespace pbdump {

/// The text of a .proto file as libprotobuf 3.21 can parse it, with each token on the line where
/// it was.
struct SourceText {
  std::string text;
  std::string edition;  ///< If there is one, the text now says proto3, whose grammar is nearest.
  size_t depth = 0;     ///< Of the deepest braces.
};

/// Takes UTF-8 or UTF-16. Comments go too, since the parser would spend most of its time on them.
SourceText prepare_source(std::string_view bytes);

/// Fills in a file, which has its name and role, from .proto text of any syntax or edition. Of the
/// options it keeps only those that bear on data, so that no other needs its definition.
void parse_source(ProtoFile& file, std::string_view text);

/// Clears the options that say nothing of data, and that this libprotobuf could refuse.
void clear_code_options(google::protobuf::FileDescriptorProto& file);

/// Makes a file of an edition or of proto3 a proto2 one, in which libprotobuf allows every
/// construct. No meaning is lost: the options then state all features, and features_of() reads
/// them. The types of the fields must be resolved.
void lower_to_proto2(google::protobuf::FileDescriptorProto& file);

}  // namespace pbdump
