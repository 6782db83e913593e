#include "pbdump/schema/load/reflection.h"

#include <fmt/core.h>

#include "pbdump/schema/load/source.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

constexpr uint32_t kFileDescriptorResponse = 4;
constexpr uint32_t kFileDescriptorProto = 1;

/// The two versions differ only in their packages.
constexpr std::string_view kReflectionService = R"(
service ServerReflection {
  rpc ServerReflectionInfo(stream ServerReflectionRequest)
      returns (stream ServerReflectionResponse);
}
message ServerReflectionRequest {
  string host = 1;
  oneof message_request {
    string file_by_filename = 3;
    string file_containing_symbol = 4;
    ExtensionRequest file_containing_extension = 5;
    string all_extension_numbers_of_type = 6;
    string list_services = 7;
  }
}
message ExtensionRequest { string containing_type = 1; int32 extension_number = 2; }
message ServerReflectionResponse {
  string valid_host = 1;
  ServerReflectionRequest original_request = 2;
  oneof message_response {
    FileDescriptorResponse file_descriptor_response = 4;
    ExtensionNumberResponse all_extension_numbers_response = 5;
    ListServiceResponse list_services_response = 6;
    ErrorResponse error_response = 7;
  }
}
message FileDescriptorResponse { repeated bytes file_descriptor_proto = 1; }
message ExtensionNumberResponse { string base_type_name = 1; repeated int32 extension_number = 2; }
message ListServiceResponse { repeated ServiceResponse service = 1; }
message ServiceResponse { string name = 1; }
message ErrorResponse { int32 error_code = 1; string error_message = 2; }
)";

}  // namespace

Descriptors reflected_descriptors(const Record& record) {
  Descriptors descriptors;
  const Sighting* const call = record.origin.call;
  if (!is_reflection(call) || call->direction != Direction::Response) return descriptors;
  for (wire::Reader response(record.bytes);
       response.next(kFileDescriptorResponse, wire::WireType::Len);) {
    for (wire::Reader files = response.get_message();
         files.next(kFileDescriptorProto, wire::WireType::Len);)
      descriptors.emplace_back(files.get_bytes());
  }
  return descriptors;
}

Descriptors descriptors_of_reflection() {
  Descriptors descriptors;
  for (const std::string_view version : {"v1", "v1alpha"}) {
    ProtoFile file;
    file.proto.set_name(fmt::format("grpc/reflection/{}/reflection.proto", version));
    parse_source(file, fmt::format("syntax = \"proto3\"; package grpc.reflection.{};{}", version,
                                   kReflectionService));
    descriptors.push_back(file.proto.SerializeAsString());
  }
  return descriptors;
}

}  // namespace pbdump
