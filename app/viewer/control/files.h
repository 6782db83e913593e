#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "pbdump/base/styled.h"
#include "pbdump/input/messages.h"

namespace pbdump::viewer {

/// Why a key did nothing. It goes to the last line, and may hold raw input.
struct Refusal : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// What the viewer was opened on.
struct Inputs {
  std::string title;
  std::vector<std::string> files;
  InputOptions options;
};

/// Something to write to a file that the user is yet to name.
struct Saving {
  enum class Content : uint8_t { WholeInput, Part };

  std::string question;
  std::string suggestion;
  /// Only the whole input may replace an input.
  Content content = Content::Part;
  /// Writes the file, and returns what to say.
  std::function<StyledLine(const std::string& path)> write;
};

enum class Occupant : uint8_t { Nothing, Input, OtherFile };

/// Throws Refusal if what is there is not a regular file.
Occupant occupant_of(const std::string& path, const Inputs& inputs);

/// The file has all of the bytes, or is as it was. Throws std::system_error.
void write_whole_file(const std::string& path, Bytes bytes);

/// "b-1.bin" for "a/b.pcap", "-1" and ".bin". With no `extension`, the input's is kept.
std::string suggest_name(const Inputs& inputs, std::string_view mark, std::string_view extension);

/// With the home directory for a leading "~/".
std::string expand_home(const std::string& path);

}  // namespace pbdump::viewer
