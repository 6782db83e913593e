// The input is lines of "s", "a" or "d" and an edit, or of "t" and an --as; then an empty line;
// then a message. An edit keeps a valid message valid, and one that matches nothing changes
// nothing.

#include "fuzz.h"
#include "pbdump/base/strings.h"
#include "pbdump/edit/editor.h"
#include "pbdump/edit/rewrite.h"
#include "pbdump/input/field_opener.h"
#include "pbdump/shape/learner.h"

namespace pbdump {
namespace {

struct EditScript {
  std::vector<Edit> edits;
  std::vector<Override> overrides;
};

EditScript take_script(Bytes& input) {
  EditScript script;
  for (Bytes line; !(line = take_line(input)).empty();) {
    const size_t kind = std::string_view("sad").find(line[0]);
    if (kind == std::string_view::npos) {
      script.overrides.push_back(parse_override(line.substr(1)));
    } else {
      script.edits.push_back(parse_edit(static_cast<EditKind>(kind), line.substr(1)));
    }
  }
  return script;
}

void edit_input(Bytes input) {
  const EditScript script = take_script(input);
  const Limits limits{.max_size = size_t{1} << 20};
  FieldOpener opener(limits, [](const Diagnostic& /*said*/) {});
  Shapes shapes;
  shapes.opener = &opener;
  MessageShape& root = shapes.add_root(nullptr, script.overrides);
  Learner(shapes).learn(root, input);
  std::string bytes(input);
  for (const Edit& edit : script.edits) {
    Editor editor(edit, limits, Guesses::Seen);
    std::string edited = editor.apply({bytes, &root, &shapes});
    test::require(editor.matches() > 0 || edited == bytes);
    test::require(!is_message(bytes) || is_message(edited, limits.max_size));
    bytes = std::move(edited);
  }
  const InputOptions options{.limits = limits};
  test::require(replace_messages(input, options, {}) == input);
  replace_messages(input, options, {{1, bytes}});
}

}  // namespace
}  // namespace pbdump

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    pbdump::edit_input(pbdump::test::bytes_of(data, size));
  } catch (const pbdump::UsageError&) {
    return 0;
  } catch (const pbdump::EditError&) {
    return 0;
  }
  return 0;
}
