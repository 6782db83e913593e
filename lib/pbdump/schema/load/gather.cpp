#include <algorithm>
#include <map>
#include <set>
#include <system_error>

#include "pbdump/base/file.h"
#include "pbdump/base/parallel.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/schema/load/images.h"
#include "pbdump/schema/load/import_paths.h"
#include "pbdump/schema/load/loader.h"
#include "pbdump/schema/load/source.h"

namespace pbdump {
namespace {

constexpr size_t kUsualSourceSize = size_t{8} << 10;

bool is_source_text(Bytes bytes) {
  Source source(bytes);
  // A descriptor has the tag \x12 early on, and a program a zero.
  return starts_as_utf16(source) || bytes.find_first_of(Bytes("\x12\0", 2)) == Bytes::npos;
}

class Gatherer {
 public:
  Gatherer(const SchemaFiles& given, const Warn& warn)
      : given_(given), warn_(warn), paths_(given.include_dirs) {}

  GatheredFiles run() {
    std::vector<std::string> trees;
    for (const std::string& path : given_.protos) {
      if (is_directory(path)) {
        trees.push_back(path);
      } else {
        add_file(paths_.locate_given(path), FileRole::Named);
      }
    }
    for (const std::string& path : given_.descriptor_sets) add_descriptor_set(path);

    const std::vector<std::string> in_trees = list_trees(trees);
    const std::vector<std::string> in_libraries = list_libraries();
    // Each role takes its imports before a lesser one can.
    add_imports();
    add_sources(in_trees, FileRole::Found);
    add_imports();
    add_sources(in_libraries, FileRole::Library);
    for (const std::string& path : given_.libraries) {
      if (!is_directory(path)) add_library_file(path);
    }
    add_imports();
    return std::move(result_);
  }

 private:
  std::vector<std::string> list_trees(const std::vector<std::string>& trees) {
    std::vector<std::string> all;
    for (const std::string& tree : trees) {
      const std::vector<std::string> paths = paths_.add_tree(tree);
      if (paths.empty()) throw UsageError("there is no .proto file in " + tree);
      all.insert(all.end(), paths.begin(), paths.end());
    }
    return all;
  }

  std::vector<std::string> list_libraries() {
    std::vector<std::string> all;
    for (const std::string& library : given_.libraries) {
      if (!is_directory(library)) continue;
      const std::vector<std::string> paths = paths_.add_tree(library);
      all.insert(all.end(), paths.begin(), paths.end());
    }
    return all;
  }

  void add_library_file(const std::string& path) {
    try {
      add_file(path, FileRole::Library);
    } catch (const std::runtime_error& failure) {
      warn_(std::string("$PBDUMP_PROTO_PATH: ") + failure.what());
    }
  }

  /// One of any kind.
  void add_file(const std::string& path, FileRole role) {
    FileSource input(path);
    const Bytes bytes = input.peek(SIZE_MAX);
    const bool is_text = is_source_text(bytes);
    if (!is_text || !path.ends_with(".proto")) {
      if (add_set(bytes, role)) return;
      const Descriptors found = descriptors_within(bytes, {}, given_.read_recording);
      add_compiled(result_.files, found, role == FileRole::Named ? FileRole::Found : role);
      if (!found.empty()) return;
      if (!is_text) throw UsageError(path + " is not a .proto file, and holds no descriptors");
    }
    paths_.add_file(path);
    const auto [file, is_new] = file_at(path, role);
    if (is_new) parse_source(*file, bytes);
    note_main(*file);
  }

  void add_descriptor_set(const std::string& path) {
    if (add_set(FileSource(path).peek(SIZE_MAX), FileRole::Named)) return;
    throw UsageError(path + " is not a descriptor set; " +
                     (path.ends_with(".proto")
                          ? "pass a .proto file with " + name_of(Setting::Proto)
                          : "make one with protoc --include_imports -o FILE"));
  }

  bool add_set(Bytes bytes, FileRole role) {
    Descriptors set = descriptors_of_set(bytes, {});
    if (set.empty()) return false;
    // protoc writes imports first, and the file that was asked for last.
    std::ranges::reverse(set);
    const size_t first = result_.files.size();
    add_compiled(result_.files, set, role);
    note_main(result_.files[first]);
    // Sets that were made at different times often have two versions of one import.
    for (size_t i = first; i < result_.files.size(); ++i) {
      ProtoFile& file = result_.files[i];
      const bool is_copy = !names_in_sets_.insert(file.proto.name()).second;
      if (is_copy && role == FileRole::Named) file.role = FileRole::Found;
    }
    return true;
  }

  void note_main(const ProtoFile& file) {
    if (result_.main_file == nullptr && file.role == FileRole::Named) result_.main_file = &file;
  }

  /// However many paths lead to a file, it is read once.
  std::pair<ProtoFile*, bool> file_at(const std::string& path, FileRole role) {
    ProtoFile*& file = by_identity_[identity_of(path)];
    if (file != nullptr) return {file, false};
    file = &result_.files.emplace_back();
    file->proto.set_name(path_for_display(path));
    file->role = role;
    return {file, true};
  }

  static void read_source(ProtoFile& file) {
    try {
      parse_source(file, FileSource(file.proto.name()).peek(SIZE_MAX));
    } catch (const std::system_error& failure) {
      file.fail(-1, 0, failure.code().message());
    }
  }

  void add_sources(const std::vector<std::string>& paths, FileRole role) {
    std::vector<ProtoFile*> fresh;
    for (const std::string& path : paths) {
      if (const auto [file, is_new] = file_at(path, role); is_new) fresh.push_back(file);
    }
    if (!is_worth_sharing(fresh.size() * kUsualSourceSize)) {
      for (ProtoFile* const file : fresh) read_source(*file);
      return;
    }
    Output unused([](std::string_view) {});
    run_in_order(unused, [&, next = fresh.begin()]() mutable -> Job {
      if (next == fresh.end()) return {};
      return [file = *next++](Output&) { read_source(*file); };
    });
  }

  /// Of the files that were added since the last time, and so on.
  void add_imports() {
    std::set<std::string> compiled;
    for (const ProtoFile& file : result_.files) {
      if (file.provenance == Provenance::Compiled) compiled.insert(file.proto.name());
    }
    for (; followed_ < result_.files.size(); ++followed_) {
      ProtoFile& importer = result_.files[followed_];
      const bool is_source = importer.provenance == Provenance::Source;
      for (ProtoFile::Import& import : importer.imports) {
        if (!is_source && compiled.contains(import.name)) continue;
        const std::string path = paths_.find(import.name, is_source ? importer.proto.name() : "");
        if (path.empty()) continue;
        const auto [file, is_new] = file_at(path, importer.role);
        if (is_new) read_source(*file);
        import.file = file;
      }
    }
  }

  const SchemaFiles& given_;
  const Warn& warn_;
  ImportPaths paths_;
  GatheredFiles result_;
  std::map<FileIdentity, ProtoFile*> by_identity_;
  std::set<std::string> names_in_sets_;
  size_t followed_ = 0;
};

}  // namespace

GatheredFiles gather_files(const SchemaFiles& given, const Warn& warn) {
  return Gatherer(given, warn).run();
}

}  // namespace pbdump
