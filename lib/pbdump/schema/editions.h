#pragma once

#include <google/protobuf/descriptor.pb.h>

namespace pbdump {

/// Rewrites files that use editions as proto3, or as proto2 where they need its features, so that a
/// libprotobuf from before editions loads them with the same wire format.
void lower_editions(google::protobuf::FileDescriptorSet& set);

}  // namespace pbdump
