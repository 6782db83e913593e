#include "viewer/control/files.h"

#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>

#include "session/destination.h"

namespace pbdump::viewer {

Occupant occupant_of(const std::string& path, const Inputs& inputs) {
  struct stat target {};
  if (path.empty() || path == "-") throw Refusal("not saved: that is no file name");
  if (stat(path.c_str(), &target) != 0) return Occupant::Nothing;
  if (!S_ISREG(target.st_mode)) throw Refusal("not saved: " + path + " is not a regular file");
  const auto is_target = [&](const std::string& name) {
    struct stat input {};
    return stat(name == "-" ? "/dev/stdin" : name.c_str(), &input) == 0 &&
           input.st_dev == target.st_dev && input.st_ino == target.st_ino;
  };
  const bool is_input = std::any_of(inputs.files.begin(), inputs.files.end(), is_target);
  return is_input ? Occupant::Input : Occupant::OtherFile;
}

void write_whole_file(const std::string& path, Bytes bytes) {
  app::Destination(path).write_and_commit(bytes);
}

std::string suggest_name(const Inputs& inputs, std::string_view mark, std::string_view extension) {
  const bool has_name = inputs.files.size() == 1 && inputs.files[0] != "-";
  const std::string path = has_name ? inputs.files[0] : "input";
  const std::string name = path.substr(path.rfind('/') + 1);
  const size_t dot = std::min(name.find('.', 1), name.size());
  return name.substr(0, dot).append(mark).append(extension.empty() ? name.substr(dot) : extension);
}

std::string expand_home(const std::string& path) {
  const char* const home = std::getenv("HOME");
  return home != nullptr && path.starts_with("~/") ? home + path.substr(1) : path;
}

}  // namespace pbdump::viewer
