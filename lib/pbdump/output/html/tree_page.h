#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "pbdump/base/output.h"
#include "pbdump/base/styled.h"
#include "pbdump/record/record.h"
#include "pbdump/shape/tree.h"

namespace pbdump::html {

/// Gathers the data of the page with three panes. assets/tree.js describes its JSON.
class TreePage {
 public:
  /// Browsers open this at once, and bug trackers take it.
  static constexpr size_t kMostData = size_t{8} << 20;
  static constexpr size_t kMostBytesOfMessage = size_t{1} << 20;

  void add_file(std::string_view name);
  void begin_message(const Record& record, const Subject& subject);
  /// The whole message, or a selected field of it.
  void add_fields(const Subject& fields, bool opens);
  void end_message(const Findings& findings);
  void add_event(const Event& event, std::span<const Subject> attachments, bool opens);
  void add_note(const Diagnostic& diagnostic);

  /// What did not fit, and how to see it; or nothing.
  std::string left_out() const;
  void write(Output& out) const;

 private:
  /// A row of the tree.
  struct Row {
    size_t depth = 0;
    StyledLine text = {};
    std::optional<size_t> buffer = {};
    /// Where its tag, length, payload and end tag start, and where it ends.
    std::array<size_t, 5> edges = {};
    std::string step = {};  ///< Of its path, if it is a field.
    std::vector<StyledLine> working = {};
    bool is_fault = false;
  };
  /// Bytes that the page has, which may be only the first of them.
  struct Buffer {
    size_t index = 0;
    size_t end = 0;
  };
  struct Place {
    Buffer buffer;
    size_t depth = 0;
    bool opens = false;
  };

  bool is_full() const;
  bool begin_entry();
  void end_entry(std::string_view kind, bool is_fault);
  Buffer add_buffer(std::string_view title, Bytes bytes, size_t base);
  void add_row(const Row& row);
  void add_bytes_row(std::string_view label, Bytes bytes, size_t base, std::string_view working);
  void add_message(std::string_view title, const Subject& message, size_t depth, bool opens);
  void add_branch(const Branch& branch, const Place& place);
  void add_node(const Node& node, std::string step, const Place& place);
  size_t index_of(std::span<const StyledText> line);
  std::string json_of(std::span<const StyledText> line);

  std::string entries_;
  std::string notes_;
  size_t note_count_ = 0;
  /// Each line of styled text is in the page once, since the working of fields repeats itself.
  std::unordered_map<std::string, size_t> line_indexes_;
  std::string lines_;

  bool is_in_entry_ = false;
  bool is_cut_ = false;
  std::string heading_;
  std::string buffers_;
  size_t buffer_count_ = 0;
  std::string rows_;
  std::vector<uint32_t> parents_;

  uint64_t entries_cut_ = 0;
  uint64_t entries_left_out_ = 0;
};

}  // namespace pbdump::html
