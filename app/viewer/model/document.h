#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "pbdump/input/field_opener.h"
#include "viewer/model/choices.h"
#include "viewer/model/lens.h"
#include "viewer/model/outline.h"

namespace pbdump::viewer {

struct DocumentOptions {
  std::vector<Override> overrides;  ///< From the command line.
  Limits limits;
  bool opens_fields = true;
};

/// The catalog's messages, with what the user has made of them: readings, names and edits.
class Document {
 public:
  Document(Catalog& catalog, DocumentOptions options, Patience& patience);

  const Catalog& catalog() const { return catalog_; }
  const Limits& limits() const { return options_.limits; }
  /// An event has no rows.
  std::unique_ptr<Outline> open(size_t entry);
  /// With its edits.
  Bytes bytes_of(size_t entry) const;
  /// Whether the reader's check of the entry holds for it as it is shown.
  bool is_as_read(size_t entry) const;

  /// These hold for the row's path in every message of the entry's kind.
  Choice choice_for(size_t entry, const Row& row) const;
  void choose(size_t entry, const Row& row, Choice choice);
  /// The user's, or else the schema's.
  std::string name_of(size_t entry, const Row& row) const;

  struct Proto {
    std::string text;
    std::vector<std::string> warnings;
  };
  /// A schema that fits all messages, with the readings and names that were chosen.
  Proto infer_proto();

  void replace(size_t entry, std::string bytes);
  /// False if there is no edit to take back.
  bool undo(size_t entry);
  void mark_saved(size_t entry);
  bool is_unsaved(size_t entry) const;
  size_t count_unsaved() const;
  /// Also those whose edits were all undone.
  std::vector<size_t> edited_entries() const;

 private:
  using Version = std::shared_ptr<const std::string>;
  struct History {
    std::vector<Version> versions;
    Version saved;

    Version latest() const { return versions.empty() ? nullptr : versions.back(); }
  };
  enum class Names : uint8_t { Drawn, Declared };

  std::shared_ptr<Lens> make_lens(const Kind& kind, Names names);
  void learn_neighbours(Lens& lens, size_t entry);
  void learn(Lens& lens, size_t entry);

  Catalog& catalog_;
  DocumentOptions options_;
  Patience& patience_;
  FieldOpener opener_;
  std::map<const Kind*, Choices> choices_;
  std::map<const Kind*, std::shared_ptr<Lens>> lenses_;
  std::map<size_t, History> histories_;
};

}  // namespace pbdump::viewer
