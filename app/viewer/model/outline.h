#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "pbdump/shape/path.h"
#include "viewer/model/row.h"

namespace pbdump::viewer {

/// One message as rows that can be stepped through in both directions, wrapped fields and all.
class Outline {
 public:
  /// Says whether a step goes into a row's fields.
  using Enters = std::function<bool(const Row&)>;

  /// `owner` keeps the subject's bytes and shapes alive.
  Outline(const Subject& subject, std::shared_ptr<const void> owner, Patience& patience);

  const Subject& subject() const { return subject_; }

  std::optional<Row> first();
  std::optional<Row> last(const Enters& enters);
  std::optional<Row> next(const Row& row, const Enters& enters);
  std::optional<Row> previous(const Row& row, const Enters& enters);
  std::optional<Row> next_sibling(const Row& row);
  std::optional<Row> previous_sibling(const Row& row);

  /// What the row wraps, or null.
  const Inside* inside(const Row& row);
  bool has_fields(const Row& row);

  /// The innermost field that holds this byte of `near`'s buffer.
  Row at_offset(const Row& near, size_t offset);
  /// The row at a place, or the nearest that there is now.
  std::optional<Row> find(const Place& place);

  /// With an index at each step.
  Path path_of(const Row& row);
  /// As --select takes it: "items[1].name".
  std::string path_text(const Row& row);

 private:
  /// What was costly to find under a row. `around` keeps the key's bytes from being reused.
  struct Memory {
    std::shared_ptr<Level> around;
    std::shared_ptr<OpenedField> opened;
    std::map<size_t, std::shared_ptr<Level>> levels;
  };

  Memory& memory_of(const Row& row);
  std::shared_ptr<OpenedField> unwrap(const Row& row);
  size_t count_parts(const Row& row);
  std::shared_ptr<Level> level_under(const Row& row, size_t part);
  Row row_at(const std::shared_ptr<Level>& level, size_t position);
  Row row_over(const std::shared_ptr<Level>& level, size_t position);
  std::optional<Row> first_from(const Row& owner, size_t part);
  std::optional<Row> last_before(const Row& owner, size_t part);
  Row last_within(Row row, const Enters& enters);

  std::shared_ptr<const void> owner_;
  Subject subject_;
  Patience& patience_;
  Tree tree_;
  std::shared_ptr<Level> top_;
  std::map<const char*, Memory> memories_;
  size_t unwrapped_size_ = 0;
};

}  // namespace pbdump::viewer
