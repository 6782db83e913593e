/// iWork archives: snappy chunks with no checksums. Their content, joined, is objects, each a
/// varint size, a TSP.ArchiveInfo, and the payloads whose sizes that lists.

#include <fmt/core.h>
#include <snappy-c.h>

#include <vector>

#include "pbdump/detect/message_check.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// A zero, then a 3-byte size.
constexpr size_t kIwaPrefixSize = 4;

enum ArchiveInfoField : uint8_t { kObjectId = 1, kPayloadInfo = 2 };
enum PayloadInfoField : uint8_t { kPayloadType = 1, kPayloadSize = 3 };

size_t size_of_iwa_chunk(Bytes prefix) { return wire::load_fixed<uint32_t>(prefix.data()) >> 8; }

/// Moves `at` past the varint there, waiting for no more than its bytes.
std::optional<uint64_t> await_iwa_varint(Source& input, size_t& at) {
  for (size_t size = 1;; ++size) {
    const Bytes start = input.first(at + size);
    if (start.size() < at + size) return std::nullopt;
    const char* cursor = start.data() + at;
    uint64_t value = 0;
    const wire::Status status = wire::read_varint(cursor, start.data() + start.size(), value);
    if (status == wire::Status::NeedMore) continue;
    if (status != wire::Status::Ok) return std::nullopt;
    at += size;
    return value;
  }
}

class IwaChunks : public Source {
 public:
  IwaChunks(Source& input, const Limits& limits) : input_(input), limits_(limits) {}

 private:
  bool produce() override {
    const Bytes prefix = input_.first(kIwaPrefixSize);
    if (prefix.empty()) return false;
    const uint64_t offset = input_.position();
    if (prefix[0] != 0) return fail(fmt::format("no chunk starts at offset {}", offset));
    const size_t size =
        kIwaPrefixSize + (prefix.size() < kIwaPrefixSize ? 0 : size_of_iwa_chunk(prefix));
    const Bytes chunk = input_.first(size);
    if (chunk.size() < size) return fail(say_cut_off("the chunk", offset, size, chunk.size()));
    const Decompressed content =
        decompress(chunk.substr(kIwaPrefixSize), find_compression("snappy"), limits_);
    if (!content.error.empty())
      return fail(fmt::format("the chunk at offset {} does not unpack: {}", offset, content.error));
    append(content.bytes);
    input_.consume(size);
    return true;
  }

  Source& input_;
  Limits limits_;
};

class IwaReader {
 public:
  IwaReader(Source& input, Context& context)
      : chunks_(input, context.limits()),
        context_(context),
        contents_(context, "an iWork archive", "object") {}

  void run() {
    bool is_intact = true;
    while (is_intact && !chunks_.peek(1).empty()) is_intact = read_object();
    if (!chunks_.error().empty()) contents_.fail(chunks_.error());
  }

 private:
  struct Payload {
    uint64_t type = 0;
    uint64_t size = 0;
  };

  bool read_object() {
    const uint64_t offset = chunks_.position();
    size_t prefix_size = 0;
    const std::optional<uint64_t> size = await_iwa_varint(chunks_, prefix_size);
    if (!size) return fail_at(offset);
    chunks_.consume(prefix_size);
    const auto header = take_block(chunks_, *size, "once unpacked, the header", context_);
    if (!header) return false;
    wire::Reader id(*header);
    if (!is_message(*header) || !id.next(kObjectId, wire::WireType::Varint)) return fail_at(offset);

    std::vector<Payload> payloads;
    for (wire::Reader infos(*header); infos.next(kPayloadInfo, wire::WireType::Len);) {
      wire::Reader type = infos.get_message();
      wire::Reader length = infos.get_message();
      if (!type.next(kPayloadType, wire::WireType::Varint) ||
          !length.next(kPayloadSize, wire::WireType::Varint))
        return fail_at(offset);
      payloads.push_back({type.get_uint64(), length.get_uint64()});
    }
    const std::string object = fmt::format("object {}, ", id.get_uint64());
    contents_.show(*header, {.place = object + "header", .series = "header"});
    for (const Payload& payload : payloads) {
      const auto bytes = take_block(chunks_, payload.size, "once unpacked, the payload", context_);
      if (!bytes) return false;
      const std::string type = fmt::format("type {}", payload.type);
      contents_.show(*bytes, {.place = object + type, .series = type});
    }
    return true;
  }

  bool fail_at(uint64_t offset) {
    contents_.fail(fmt::format("once unpacked, the header at offset {} is damaged", offset));
    return false;
  }

  IwaChunks chunks_;
  Context& context_;
  Contents contents_;
};

/// Whether an object starts at `at`: its size, its id, and the type of its first payload.
bool starts_iwa_object(Source& input, size_t at) {
  for (const Bytes tag : {"\x08", "\x12", "\x08"}) {
    if (!await_iwa_varint(input, at) || !has_at(input, at, tag)) return false;
    ++at;
  }
  return true;
}

/// There is no magic number, but a snappy block starts with a literal, which shows the first bytes
/// of the content even if the rest is damaged.
Fit glance_at_iwa(Source& input, Context& context) {
  // An object's first fields take no more, so a repeat cannot have cut into them.
  constexpr size_t kSafeLiteral = 16;
  // From this value on, a literal's tag counts the bytes that hold its size.
  constexpr size_t kLongLiteral = 60;
  if (!input.starts_with({"\0", 1}) || input.first(kIwaPrefixSize).size() < kIwaPrefixSize)
    return {};
  const size_t size = size_of_iwa_chunk(input.first(kIwaPrefixSize));
  size_t at = kIwaPrefixSize;
  const std::optional<uint64_t> unpacked = size == 0 ? std::nullopt : await_iwa_varint(input, at);
  if (!unpacked || *unpacked > UINT32_MAX || size > snappy_max_compressed_length(*unpacked))
    return {};
  const Bytes start = input.first(at + 1);
  if (start.size() <= at || (start.back() & 3) != 0) return {};
  const size_t literal = (static_cast<uint8_t>(start.back()) >> 2) + 1;
  at += 1 + (literal > kLongLiteral ? literal - kLongLiteral : 0);
  if (starts_iwa_object(input, at)) return {kCertain};
  if (literal >= kSafeLiteral || !await_iwa_varint(input, at) || !has_at(input, at, "\x08"))
    return {};
  Source first_chunk(input.first(kIwaPrefixSize + size));
  IwaChunks content(first_chunk, context.limits());
  return {starts_iwa_object(content, 0) ? kCertain : kNoFit};
}

void read_iwa(Source& input, Context& context) { IwaReader(input, context).run(); }

}  // namespace

extern constexpr Format kIwaFormat{
    .name = "iwa",
    .kind = FormatKind::Container,
    .summary = "An iWork archive: each object's header and payloads",
    .glance = glance_at_iwa,
    .read = read_iwa,
};

}  // namespace pbdump
