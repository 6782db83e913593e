#pragma once

#include <map>
#include <string>
#include <vector>

#include "pbdump/record/record.h"

namespace pbdump {

/// Accounts for the parts of one input. Each is shown, damaged or skipped: the first two pass
/// through here on their way out, and the last are summed up when the input's reader returns.
class Ledger final : public Receiver {
 public:
  explicit Ledger(Receiver& receiver) : receiver_(receiver) {}

  void message(const Record& record) override {
    ++messages_;
    receiver_.message(record);
  }
  void event(const Event& event) override { receiver_.event(event); }
  void diagnostic(const Diagnostic& diagnostic) override;
  void descriptors(Bytes set) override { receiver_.descriptors(set); }
  bool found_last_whole() const override { return receiver_.found_last_whole(); }

  /// Counts parts that are not shown: "2 members" and " of text", with their `name` if they have
  /// one. `why` must read well after one and after several, and may quote the input.
  void skip(std::string_view noun, std::string_view why = "", std::string_view name = "",
            uint64_t count = 1);
  /// The same for parts that may well hold messages, which makes it a warning.
  void miss(std::string_view noun, std::string_view why = "", std::string_view name = "",
            uint64_t count = 1);
  /// The input has shown what it is read for, even if that was no message.
  void excuse() { is_excused_ = true; }

  uint64_t messages() const { return messages_; }
  bool has_misses() const { return !missed_.empty(); }
  bool has_errors() const { return has_errors_; }

  /// Says what was skipped. To have held no message is reported as `if_empty`.
  void close(Severity if_empty);

 private:
  struct Entry {
    uint64_t count = 0;
    std::vector<std::string> names;
    bool has_more_names = false;
  };
  /// By the noun and the reason, with a tab between them.
  using Entries = std::map<std::string, Entry, std::less<>>;

  void add(Entries& entries, std::string_view noun, std::string_view why, std::string_view name,
           uint64_t count);
  static std::string list(const Entries& entries);

  Receiver& receiver_;
  Entries skipped_;
  Entries missed_;
  std::string key_;
  uint64_t messages_ = 0;
  bool has_errors_ = false;
  bool is_excused_ = false;
};

constexpr std::string_view kNothingFound = "no protobuf messages found";

/// The reason for a payload that parses, but that neither it nor its neighbours vouch for.
constexpr std::string_view kInDoubt = " that may be protobuf or chance";

/// The true reason why these bytes are not shown.
std::string_view why_skipped(Bytes payload);

}  // namespace pbdump
