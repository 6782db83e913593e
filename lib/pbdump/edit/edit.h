#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/base/setting.h"
#include "pbdump/shape/path.h"

namespace pbdump {

/// An edit that cannot be made, such as a value out of range. Its text may hold raw input.
struct EditError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The input is of a form that is only read. The text follows "the input is ".
struct UnwritableForm : EditError {
  explicit UnwritableForm(const std::string& form)
      : EditError(form + ", which pbdump cannot write") {}
};

enum class EditKind : uint8_t { Set, Add, Delete };

Setting setting_of(EditKind kind);

/// The TYPE of "PATH:TYPE". With "packed" alone, the values decide the rest.
struct GivenType {
  std::optional<Type> type;
  bool packed = false;
};

/// Nothing for an unknown name.
std::optional<GivenType> parse_given_type(std::string_view name);

/// One change to a message.
struct Edit {
  EditKind kind = EditKind::Set;
  Path path;
  std::optional<GivenType> given = {};
  std::string value = {};      ///< JSON, or else plain text.
  std::string path_text = {};  ///< As the user wrote it.
};

/// "PATH[:TYPE]=VALUE", or "PATH" to delete. Throws UsageError.
Edit parse_edit(EditKind kind, std::string_view text);

/// The wire does not keep a type, so a --set that gives none takes the last that its path was
/// given.
void append_edit(std::vector<Edit>& edits, Edit edit);

}  // namespace pbdump
