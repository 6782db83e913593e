#include "pbdump/schema/load/descriptors.h"

#include <algorithm>

#include "pbdump/base/pasted_text.h"
#include "pbdump/input/decompress.h"
#include "pbdump/schema/load/images.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

/// `storage` holds the result, if that is not `bytes`.
Bytes uncompressed(Bytes bytes, const Limits& limits, std::string& storage) {
  if (Source source(bytes); detect_compression(source) == nullptr) return bytes;
  Decompressed result = decompress(bytes, nullptr, limits);
  if (!result.error.empty()) return bytes;
  storage = std::move(result.bytes);
  return storage;
}

bool has_file_name(Bytes descriptor) {
  wire::Reader fields(descriptor);
  if (!fields.next(1, wire::WireType::Len)) return false;
  const Bytes name = fields.get_bytes();
  return !name.empty() && std::ranges::none_of(name, is_control);
}

Descriptors files_of_binary_set(Bytes set) {
  Descriptors files;
  if (wire::scan(set).whole != set.size()) return files;
  for (wire::Reader fields(set); fields.next(1, wire::WireType::Len);) {
    const Bytes file = fields.get_bytes();
    if (files.empty() && (!has_file_name(file) || wire::scan(file).whole != file.size())) break;
    files.emplace_back(file);
  }
  return files;
}

}  // namespace

Descriptors descriptors_of_set(Bytes bytes, const Limits& limits) {
  std::string storage;
  const Bytes set = uncompressed(bytes, limits, storage);
  if (Descriptors files = files_of_binary_set(set); !files.empty()) return files;
  if (Source source(set); starts_as_utf16(source))
    return files_of_binary_set(set_of_json_image(from_utf16(set).value_or("")));
  return files_of_binary_set(set_of_json_image(set));
}

Descriptors descriptors_within(Bytes bytes, const Limits& limits,
                               const RecordingReader& recording) {
  // A search of a capture's bytes would find descriptors that are cut short by a packet's end.
  if (std::optional<Descriptors> carried = recording ? recording(bytes) : std::nullopt)
    return std::move(*carried);
  std::string storage;
  return find_embedded(uncompressed(bytes, limits, storage), limits);
}

}  // namespace pbdump
