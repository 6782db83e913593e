#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace pbdump::app {

/// One option. Parsing, help, the man page and the completions all come from these.
struct Flag {
  std::string letter;  ///< "o" for -o, or nothing.
  std::string name;    ///< "output" for --output.
  std::string value;   ///< What help calls its value. A switch has none.
  std::string help;
  std::string group;
  std::vector<std::string> choices;
  /// Called for each use, in the order of the command line. Throws UsageError.
  std::function<void(const std::string& value)> store;
};

/// A command's options. Each `spelling` is "--name" or "-n,--name".
class Flags {
 public:
  using Names = std::vector<std::string>;

  /// The heading in help of the options that follow.
  void group(std::string_view heading) { group_ = heading; }

  Flag& each(std::string_view spelling, std::string_view value, std::string_view help,
             std::function<void(const std::string&)> store);
  void toggle(std::string_view spelling, std::string_view help, bool& on);
  void text(std::string_view spelling, std::string_view value, std::string_view help,
            std::string& text);
  void list(std::string_view spelling, std::string_view value, std::string_view help,
            std::vector<std::string>& list);
  /// Stores the index of the choice.
  Flag& choice(std::string_view spelling, Names choices, std::string_view help,
               const std::function<void(size_t)>& store);
  void count(std::string_view spelling, uint64_t most, std::string_view help,
             const std::function<void(uint64_t)>& store);
  /// As count(), and K, M and G multiply by powers of 1024.
  void size(std::string_view spelling, uint64_t most, std::string_view help,
            const std::function<void(uint64_t)>& store);

  const std::vector<Flag>& all() const { return flags_; }

 private:
  std::vector<Flag> flags_;
  std::string group_ = "Options";
};

/// Two columns under each group's heading. `first_heading` replaces "Options".
std::string format_flags(const Flags& flags, std::string_view first_heading);

}  // namespace pbdump::app
