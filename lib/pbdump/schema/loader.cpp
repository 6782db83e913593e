#include "pbdump/schema/loader.h"

#include <fmt/core.h>
#include <google/protobuf/api.pb.h>
#include <google/protobuf/duration.pb.h>
#include <google/protobuf/empty.pb.h>
#include <google/protobuf/field_mask.pb.h>
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/timestamp.pb.h>
#include <google/protobuf/wrappers.pb.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "pbdump/format/compression/compression.h"
#include "pbdump/format/file.h"
#include "pbdump/schema/editions.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

namespace fs = std::filesystem;

/// Naming the classes also links their descriptors in.
std::vector<std::string> well_known_files() {
  std::vector<std::string> names;
  for (const pb::Descriptor* type :
       {pb::Any::descriptor(), pb::Api::descriptor(), pb::Duration::descriptor(),
        pb::Empty::descriptor(), pb::FieldMask::descriptor(), pb::Struct::descriptor(),
        pb::Timestamp::descriptor(), pb::BoolValue::descriptor(),
        pb::FileDescriptorSet::descriptor()}) {
    names.push_back(type->file()->name());
  }
  return names;
}

pb::FileDescriptorSet read_descriptor_set(const std::string& path) {
  std::string bytes = read_file(path);
  if (Source source(bytes); detect_compression(source) != nullptr)
    bytes = decompress(bytes, nullptr, {}).bytes;
  pb::FileDescriptorSet set;
  if (!set.ParseFromString(bytes) || set.file().empty() || set.file(0).name().empty()) {
    const bool source = path.ends_with(".proto");
    throw UsageError(path + " is not a descriptor set; " +
                     (source ? "pass a .proto file with --proto"
                             : "make one with protoc --include_imports -o FILE"));
  }
  return set;
}

}  // namespace

SchemaLoader::SchemaLoader(const SchemaFiles& files, const Warn& warn) {
  pb::SetLogHandler(nullptr);
  sources_.RecordErrorsTo(this);
  std::vector<std::string> names = map_protos(files);
  add_descriptor_sets(files, names, warn);
  for (const std::string& name : names) load(name);
  if (!errors_.empty()) throw UsageError(join(errors_, "\n") + advice_);
  for (const std::string& name : well_known_files()) load(name);
  for (size_t i = 0; i < files_.size(); ++i) {
    for (int k = 0; k < files_[i]->dependency_count(); ++k) load(files_[i]->dependency(k)->name());
  }
}

std::vector<std::string> SchemaLoader::map_protos(const SchemaFiles& files) {
  std::vector<fs::path> roots;
  const auto add_root = [&](const fs::path& directory) {
    if (std::find(roots.begin(), roots.end(), directory) != roots.end()) return;
    roots.push_back(directory);
    disk_.MapPath("", directory);
  };
  for (const std::string& directory : files.include_dirs) {
    if (!fs::is_directory(directory)) throw UsageError("-I " + directory + " is not a directory");
    add_root(fs::canonical(directory));
  }
  const size_t given = roots.size();
  std::vector<std::string> names;
  for (const std::string& proto : files.protos) {
    std::string on_disk;
    if (!fs::exists(proto) && disk_.VirtualFileToDiskFile(proto, &on_disk)) {
      names.push_back(proto);
      continue;
    }
    if (!fs::is_fifo(proto) && contains(read_file(proto), "\x12")) {
      throw UsageError(proto +
                       " is not a .proto file; pass a descriptor set with --descriptor-set");
    }
    const fs::path path = fs::is_fifo(proto) ? fs::absolute(proto) : fs::canonical(proto);
    const auto last = roots.begin() + static_cast<ptrdiff_t>(given);
    const auto root = std::find_if(roots.begin(), last, [&](const fs::path& directory) {
      return *path.lexically_relative(directory).begin() != "..";
    });
    if (root != last) {
      names.push_back(path.lexically_relative(*root));
      continue;
    }
    names.push_back(path.filename());
    // Imports mostly count from the top of the tree that the file is in.
    for (fs::path above = path; above != above.root_path();) add_root(above = above.parent_path());
  }
  return names;
}

void SchemaLoader::add_descriptor_sets(const SchemaFiles& files, std::vector<std::string>& names,
                                       const Warn& warn) {
  pb::FileDescriptorSet all;
  for (const std::string& path : files.descriptor_sets) all.MergeFrom(read_descriptor_set(path));
  lower_editions(all);
  std::set<std::string> known;
  // protoc writes imports first, and the file that was asked for last.
  for (auto file = all.file().rbegin(); file != all.file().rend(); ++file) {
    if (!known.insert(file->name()).second) continue;
    if (!sets_.Add(*file))
      throw UsageError(file->name() +
                       " defines a name that another file of the descriptor set has too");
    names.push_back(file->name());
  }
  for (const pb::FileDescriptorProto& file : all.file()) {
    for (const std::string& name : file.dependency()) {
      std::string on_disk;
      if (!known.insert(name).second ||
          pb::DescriptorPool::generated_pool()->FindFileByName(name) != nullptr ||
          disk_.VirtualFileToDiskFile(name, &on_disk))
        continue;
      warn(
          fmt::format("the descriptor set lacks {}, so its types are guessed; make the set with "
                      "protoc --include_imports",
                      name));
      pool_.AllowUnknownDependencies();
    }
  }
}

void SchemaLoader::load(const std::string& name) {
  const pb::FileDescriptor* const file = pool_.FindFileByName(name);
  if (file != nullptr && std::find(files_.begin(), files_.end(), file) == files_.end())
    files_.push_back(file);
}

void SchemaLoader::AddError(const std::string& file, int line, int column,
                            const std::string& message) {
  constexpr size_t kMostErrors = 5;
  std::string path = file;
  const bool on_disk = disk_.VirtualFileToDiskFile(file, &path);
  if (on_disk && *fs::proximate(path).begin() != "..") path = fs::proximate(path);
  // Its importer reports a missing file too, and with the place of the import.
  if (line < 0 && message == "File not found.") {
    advice_ = "\nname the directory that holds " + file + " with -I";
    return;
  }
  if (on_disk && line >= 0 && fs::is_regular_file(path)) {
    const std::string source = read_file(path);
    if (contains(source, "edition = \"") || contains(source, "edition=\"") ||
        contains(source, "edition = '")) {
      advice_ =
          "\nthe installed libprotobuf cannot parse editions; compile the file with a newer protoc "
          "--include_imports -o FILE, and pass that descriptor set with --descriptor-set";
    } else if (advice_.empty()) {
      advice_ =
          "\nif a newer protoc accepts the file, pass its descriptor set with --descriptor-set";
    }
  }
  if (errors_.size() == kMostErrors) return;
  errors_.push_back(line < 0 ? fmt::format("{}: {}", path, message)
                             : fmt::format("{}:{}:{}: {}", path, line + 1, column + 1, message));
}

}  // namespace pbdump
