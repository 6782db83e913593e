#pragma once

#include <map>

#include "pbdump/base/limits.h"
#include "pbdump/edit/field_values.h"
#include "pbdump/shape/inside.h"

namespace pbdump {

/// Makes one edit in message after message. Every other byte stays as it was, but for the lengths
/// around the change. What is broken is passed over and kept.
class Editor {
 public:
  /// Both must outlive it.
  Editor(const Edit& edit, const Limits& limits, Guesses guesses)
      : edit_(edit), limits_(limits), values_(edit, limits.max_depth, guesses) {}

  /// Throws EditError.
  std::string apply(const Subject& message);

  /// These are of all the messages so far.
  size_t matches() const { return matches_; }
  /// That the result may not be what was meant.
  std::string warning() const;

 private:
  /// The fields of the path's last number in one message.
  struct Survey {
    size_t count = 0;
    size_t runs = 0;  ///< Those that read as packed.
    bool starts_with_run = false;
    bool has_declared_run = false;
    Bytes end;  ///< Empty, after the last whole field of any number.
  };

  // These append to out_.
  void edit_branch(const Branch& branch, size_t depth);
  /// False if the edit is to each matching field as a whole, and so is still to be made.
  bool edit_as_list(const Branch& branch, uint32_t number, Splicer& splicer);
  void set_list(const Branch& branch, uint32_t number, const Survey& found, Splicer& splicer);
  void edit_values(const Branch& branch, uint32_t number, const Survey& found, Splicer& splicer);
  void edit_run(const Node& node, Bytes part);
  void add_fields(const Branch& branch, uint32_t number, std::optional<bool> packs = std::nullopt);
  void edit_field(const Node& node);
  void edit_inside(const Node& node, size_t depth);
  void edit_payload(const Node& node, size_t depth);
  void edit_wrapped(const Node& node, const Inside& inside, size_t depth);

  std::optional<NewValue> as_unseen_message(const Node& node);
  std::string wrap_again(const Node& node, const Inside& inside,
                         const std::map<uint64_t, std::string>& messages);
  void pass_over(const Node& node);

  const Edit& edit_;
  const Limits& limits_;
  FieldValues values_;
  std::string out_;
  size_t matches_ = 0;
  size_t shut_count_ = 0;  ///< Of the payloads that the path could not enter.
  bool is_shut_unexpectedly_ = false;
  std::string warning_;
};

}  // namespace pbdump
