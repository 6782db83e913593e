#pragma once

#include <google/protobuf/descriptor.pb.h>

namespace pbdump {

/// Clears the options that say nothing of data, and that this libprotobuf could refuse.
void clear_code_options(google::protobuf::FileDescriptorProto& file);

/// Makes a file of an edition or of proto3 a proto2 one, in which libprotobuf allows every
/// construct. No meaning is lost: the options then state all features, and features_of() reads
/// them. The types of the fields must be resolved.
void lower_to_proto2(google::protobuf::FileDescriptorProto& file);

}  // namespace pbdump
