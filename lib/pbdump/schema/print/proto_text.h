#pragma once

#include <google/protobuf/descriptor.h>

#include <string>
#include <string_view>

namespace pbdump {

/// The source of a file that had this `syntax` before it was lowered. It compiles even where types
/// are lacking: such a field is bytes, and such a method or extension is a comment. libprotobuf's
/// DebugString() does neither that nor editions.
std::string print_proto(const google::protobuf::FileDescriptor& file, std::string_view syntax);

}  // namespace pbdump
