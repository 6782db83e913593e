#include "pbdump/schema/load/import_paths.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

namespace fs = std::filesystem;

void add_with_those_above(fs::path directory, std::vector<std::string>& roots) {
  for (; !directory.empty(); directory = directory.parent_path()) {
    if (std::ranges::find(roots, directory.string()) == roots.end()) roots.push_back(directory);
    if (directory == directory.root_path()) break;
  }
}

std::string directory_of(const std::string& path) {
  const size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, slash + 1);
}

std::string file_name_of(const std::string& path) { return path.substr(path.rfind('/') + 1); }

bool is_under(const std::string& path, const std::string& directory) {
  std::error_code ignored;
  const auto full = [&](const std::string& name) {
    return fs::absolute(name, ignored).lexically_normal().string();
  };
  return !path.empty() && full(path).starts_with(full(directory + "/"));
}

/// Those that the nearest workspace lists, as "- path: DIR" in buf.yaml or "- DIR" in
/// buf.work.yaml.
std::vector<std::string> buf_modules(const std::vector<std::string>& roots) {
  std::vector<std::string> modules;
  for (size_t i = 0; i < roots.size() && modules.empty(); ++i) {
    for (const auto& [name, key] : {std::pair{"/buf.yaml", "path:"}, {"/buf.work.yaml", "-"}}) {
      const FileFacts file = facts_of(roots[i] + name);
      const std::string text =
          file.is_regular && file.is_readable ? read_file(roots[i] + name) : "";
      for (const std::string_view line : split(text, '\n')) {
        const std::vector<std::string_view> parts = words(line.substr(0, line.find('#')));
        if (parts.size() < 2 || parts[parts.size() - 2] != key) continue;
        std::string directory(parts.back());
        std::erase_if(directory, [](char c) { return is_one_of(c, "'\""); });
        modules.push_back(roots[i] + '/' + directory);
      }
    }
  }
  return modules;
}

}  // namespace

bool is_directory(const std::string& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

std::string path_for_display(const std::string& path) {
  std::error_code ignored;
  const std::string here = (fs::current_path(ignored) / "").string();
  for (const std::string& start : {here, std::string("./")}) {
    if (path.starts_with(start)) return path.substr(path.find_first_not_of('/', start.size()));
  }
  return path;
}

ImportPaths::ImportPaths(const std::vector<std::string>& include_dirs) {
  for (const std::string& given : include_dirs) {
    // As protoc has it, one value may be a list.
    for (const std::string_view part :
         is_directory(given) ? std::vector<std::string_view>{given} : split(given, ':')) {
      const std::string& directory = include_dirs_.emplace_back(part);
      if (!is_directory(directory))
        throw UsageError(name_of(Setting::ImportPath) + " " + directory + " is not a directory");
    }
  }
}

std::string ImportPaths::locate_given(const std::string& path) const {
  std::error_code ignored;
  if (fs::exists(path, ignored)) return path;
  for (const std::string& directory : include_dirs_) {
    const fs::path inside = fs::path(directory) / path;
    if (fs::exists(inside, ignored)) return inside;
  }
  return path;
}

void ImportPaths::add_file(const std::string& path) {
  add_known(path);
  add_roots(directory_of(path));
}

void ImportPaths::add_known(const std::string& path) {
  by_base_name_.emplace(file_name_of(path), path);
}

void ImportPaths::add_roots(const std::string& directory) {
  for (const std::string& root : roots_around(directory)) {
    if (std::ranges::find(roots_, root) == roots_.end()) roots_.push_back(root);
  }
}

std::vector<std::string> ImportPaths::add_tree(const std::string& directory) {
  trees_.push_back(directory);
  add_roots(directory);
  std::vector<std::string> paths;
  // Links are followed, but to each directory only once.
  std::set<FileIdentity> entered{identity_of(directory)};
  std::vector<std::string> open{directory};
  for (size_t i = 0; i < open.size(); ++i) {
    std::error_code ignored;
    std::vector<std::string> below;
    for (fs::directory_iterator entry(open[i], ignored); entry != fs::directory_iterator();
         entry.increment(ignored)) {
      std::string path = entry->path();
      if (file_name_of(path).starts_with('.')) continue;
      if (entry->is_directory(ignored)) {
        below.push_back(std::move(path));
      } else if (path.ends_with(".proto") && entry->is_regular_file(ignored)) {
        paths.push_back(std::move(path));
      }
    }
    std::ranges::sort(below);
    for (std::string& path : below) {
      if (entered.insert(identity_of(path)).second) open.push_back(std::move(path));
    }
  }
  std::ranges::sort(paths);
  for (const std::string& path : paths) add_known(path);
  return paths;
}

/// Imports mostly count from the top of the tree that a file is in. With a link there are two.
const std::vector<std::string>& ImportPaths::roots_around(const std::string& directory) {
  const auto [entry, is_new] = roots_around_.try_emplace(directory);
  if (is_new) {
    std::error_code ignored;
    const fs::path as_given = (fs::absolute(directory, ignored) / "").lexically_normal();
    add_with_those_above(as_given.parent_path(), entry->second);
    add_with_those_above(fs::canonical(directory, ignored), entry->second);
  }
  return entry->second;
}

bool ImportPaths::is_file(const std::string& path) {
  const auto [entry, is_new] = is_file_.try_emplace(path);
  std::error_code ignored;
  if (is_new) entry->second = fs::is_regular_file(path, ignored);
  return entry->second;
}

std::string ImportPaths::find(const std::string& name, const std::string& importer) {
  const auto is_other_file = [&](const std::string& path) {
    return is_file(path) && (importer.empty() || identity_of(path) != identity_of(importer));
  };
  const auto look_in = [&](const std::vector<std::string>& roots) {
    for (const std::string& root : roots) {
      std::string path = root;
      path.append(root.ends_with('/') ? "" : "/").append(name);
      if (!is_other_file(path)) continue;
      imported_from_.try_emplace(identity_of(path), root);
      return path;
    }
    return std::string();
  };
  std::string path = look_in(include_dirs_);
  // A directory that is given is the top of its own files, and of no others.
  for (const std::string& tree : trees_) {
    if (path.empty() && is_under(importer, tree)) path = look_in({tree});
  }
  if (importer.empty()) return path.empty() ? look_in(roots_) : path;
  // The files of one tree count from one top, so a namesake beside the importer is not meant.
  const auto top = imported_from_.find(identity_of(importer));
  if (path.empty() && top != imported_from_.end()) path = look_in({top->second});
  std::error_code ignored;
  if (path.empty()) path = look_in(roots_around(directory_of(importer)));
  if (path.empty() && fs::is_symlink(importer, ignored))
    path = look_in(roots_around(directory_of(fs::canonical(importer, ignored))));
  if (path.empty()) path = look_in(roots_);
  const auto [first, last] = by_base_name_.equal_range(file_name_of(name));
  for (auto known = first; path.empty() && known != last; ++known) {
    if (("/" + known->second).ends_with("/" + name) && is_other_file(known->second))
      path = known->second;
  }
  const std::vector<std::string>& around = roots_around(directory_of(importer));
  if (path.empty()) path = look_in(buf_modules(around));
  // "example.io/api/core/a.proto" is core/a.proto in that module's checkout.
  const bool is_go_path = contains(name.substr(0, name.find('/')), ".") && contains(name, "/");
  for (size_t slash = name.find('/'); is_go_path && path.empty() && slash != name.rfind('/');
       slash = name.find('/', slash + 1)) {
    for (const std::string& root : around) {
      const std::string inside = (fs::path(root) / name.substr(slash + 1)).string();
      if (path.empty() && is_other_file(inside)) path = inside;
    }
  }
  return path;
}

}  // namespace pbdump
