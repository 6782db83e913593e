#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

FrameHeader read_grpc_header(Bytes bytes) {
  constexpr size_t kSize = 5;
  if (bytes.empty()) return {wire::Status::NeedMore};
  const auto flags = static_cast<uint8_t>(bytes[0]);
  const int kind = flags & ~Frame::kCompressed;
  if (kind != 0 && kind != Frame::kConnectEnd && kind != Frame::kWebTrailers)
    return {wire::Status::Invalid};
  if (bytes.size() < kSize) return {wire::Status::NeedMore};
  return {wire::Status::Ok, kSize, load_big_endian(bytes, 1, 4), flags};
}

std::string write_grpc_prefix(const Frame& frame, uint64_t size) {
  std::string prefix(1, static_cast<char>(frame.flags));
  append_big_endian(prefix, size, 4);
  return prefix;
}

std::string_view name_grpc_byte(const Frame& /*frame*/, size_t index) {
  return index == 0 ? "flags" : "length, big-endian";
}

}  // namespace

extern constexpr FramingRules kGrpcRules{
    .name = "grpc",
    .summary = "gRPC, gRPC-Web and Connect frames, with their trailers",
    .noun = "gRPC frame",
    .layout = {Layout::Length::Big, 4, 5, 1},
    .cost = 8,
    .read_header = read_grpc_header,
    .write_prefix = write_grpc_prefix,
    .name_byte = name_grpc_byte,
};

}  // namespace pbdump
