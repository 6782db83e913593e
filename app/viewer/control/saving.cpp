#include <fmt/core.h>

#include <memory>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/edit/rewrite.h"
#include "viewer/control/viewer.h"

namespace pbdump::viewer {
namespace {

StyledLine saved(const std::string& path, size_t size) {
  return {{Style::Plain, fmt::format("saved {} to {}", count_of(size, "byte"), printable(path))}};
}

}  // namespace

void Viewer::ask_to_save(const Saving& saving) {
  ask(saving.question, saving.suggestion, [this, saving](const std::string& typed) {
    const std::string path = expand_home(typed);
    const auto write = [this, saving, path] { message_ = saving.write(path); };
    const Occupant occupant = occupant_of(path, inputs_);
    if (occupant == Occupant::Nothing) {
      write();
    } else if (occupant == Occupant::OtherFile) {
      confirm(path + " exists. Replace it?", write);
    } else if (saving.content == Saving::Content::WholeInput) {
      confirm(path + " is the input. Replace it?", write);
    } else {
      throw Refusal("not saved: " + path + " is an input, which would be lost");
    }
  });
}

void Viewer::save_input() {
  const std::optional<Bytes> input = catalog_.sole_input();
  if (!input) return save_message();
  const std::vector<size_t> edited = document_.edited_entries();
  if (edited.empty()) throw Refusal("nothing is edited; W saves this message alone");
  Replacements replacements;
  for (const size_t entry : edited)
    replacements[catalog_.at(entry).number] = document_.bytes_of(entry);
  // A detail of an event has no number by which to put it back.
  if (replacements.contains(0)) return save_message();
  auto bytes = std::make_shared<std::string>();
  std::string warning;
  try {
    *bytes = replace_messages(*input, inputs_.options, replacements,
                              [&](const std::string& text) { warning = text; });
  } catch (const UnwritableForm&) {
    return save_message();
  }
  const auto write = [this, bytes, edited, warning](const std::string& path) {
    write_whole_file(path, *bytes);
    for (const size_t entry : edited) document_.mark_saved(entry);
    StyledLine said = saved(path, bytes->size());
    if (!warning.empty()) said.push_back({Style::Warning, "; " + printable(warning)});
    return said;
  };
  ask_to_save(
      {"Save as", suggest_name(inputs_, "-edited", ""), Saving::Content::WholeInput, write});
}

void Viewer::save_message() {
  if (summary_.entries == 0 || !catalog_.at(entry_).is_message())
    throw Refusal("there is no message here");
  const auto write = [this](const std::string& path) {
    write_whole_file(path, document_.bytes_of(entry_));
    document_.mark_saved(entry_);
    return saved(path, document_.bytes_of(entry_).size());
  };
  const std::string mark = fmt::format("-{}", catalog_.at(entry_).number);
  ask_to_save({"Save this message alone, in binary, as", suggest_name(inputs_, mark, ".bin"),
               Saving::Content::Part, write});
}

void Viewer::save_proto() {
  if (summary_.messages == 0) throw Refusal("there is no message to make a schema of");
  const auto write = [this](const std::string& path) {
    const Document::Proto proto = document_.infer_proto();
    write_whole_file(path, proto.text);
    StyledLine said = saved(path, proto.text.size());
    for (const std::string& warning : proto.warnings)
      said.push_back({Style::Warning, "; " + printable(warning)});
    return said;
  };
  ask_to_save(
      {"Save the schema as", suggest_name(inputs_, "", ".proto"), Saving::Content::Part, write});
}

}  // namespace pbdump::viewer
