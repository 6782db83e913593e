#include "pbdump/schema/load/descriptors.h"

#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <map>
#include <set>

#include "pbdump/base/pasted_text.h"
#include "pbdump/input/decompress.h"
#include "pbdump/schema/load/images.h"
#include "pbdump/wire/reader.h"
#include "pbdump/wire/writer.h"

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

std::string set_of_descriptors(const Descriptors& descriptors, std::vector<std::string>& lacking) {
  std::map<std::string, pb::FileDescriptorProto> files;
  // A name comes twice: to have its imports put before it, and then to be written.
  std::vector<std::pair<std::string, bool>> open;
  for (const std::string& bytes : descriptors) {
    pb::FileDescriptorProto file;
    if (file.ParsePartialFromString(bytes) && files.try_emplace(file.name(), file).second)
      open.emplace_back(file.name(), false);
  }
  std::ranges::reverse(open);
  std::set<std::string> seen;
  wire::Writer set;
  while (!open.empty()) {
    const auto [name, is_ready] = open.back();
    open.pop_back();
    if (is_ready) set.add_bytes(1, files[name].SerializePartialAsString());
    if (!seen.insert(name).second) continue;
    const pb::FileDescriptor* const built_in =
        files.contains(name) ? nullptr : pb::DescriptorPool::generated_pool()->FindFileByName(name);
    if (built_in != nullptr) {
      built_in->CopyTo(&files[name]);
      built_in->CopyJsonNameTo(&files[name]);
    } else if (!files.contains(name)) {
      lacking.push_back(name);
      continue;
    }
    open.emplace_back(name, true);
    const auto& imports = files[name].dependency();
    for (auto import = imports.rbegin(); import != imports.rend(); ++import)
      open.emplace_back(*import, false);
  }
  return set.take();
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
