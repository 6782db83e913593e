#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

bool take(Bytes& text, Bytes prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

template <size_t N>
bool take_any(Bytes& text, const std::array<Bytes, N>& prefixes) {
  return std::ranges::any_of(prefixes, [&](Bytes prefix) { return take(text, prefix); });
}

constexpr std::array<Bytes, 9> kHexPrefixes{"0x", "0X", "\\\\x", "\\x", "%", "$", "&H", "&h", "#x"};
constexpr std::array<Bytes, 8> kSuffixes{"_u8", "u8", "_i8", "i8", "uy", "u", "U", ".toByte()"};
constexpr std::array<Bytes, 7> kCasts{"(byte)",  "(char)", "(uint8_t)", "(unsigned char)",
                                      "(sbyte)", "as u8",  "as i8"};

std::string_view name_of(Radix radix) {
  switch (radix) {
    case Radix::Bits: return "bits";
    case Radix::Octal: return "octal bytes";
    case Radix::Decimal: return "decimal bytes";
    default: return "hex";
  }
}

std::string_view digit_of(Radix radix) {
  switch (radix) {
    case Radix::Bits: return "a bit";
    case Radix::Hex: return "a hex digit";
    default: return "a digit";
  }
}

/// Passes over a comment or a cast.
bool take_aside(Bytes& text) {
  const auto skip_past = [&](Bytes end) {
    text.remove_prefix(std::min(text.find(end), text.size() - end.size()) + end.size());
  };
  if (text.starts_with("//") || text.starts_with("# ")) {
    skip_past("\n");
  } else if (text.starts_with("/*")) {
    skip_past("*/");
  } else if (text.starts_with('(') &&
             text.substr(std::min(text.find_first_not_of("(0123456789"), text.size()))
                 .starts_with(" bytes)")) {
    skip_past(")");
  } else {
    return take_any(text, kCasts);
  }
  return true;
}

/// The insides of the innermost brackets that hold the array: each with a separator, or else the
/// last.
std::vector<Bytes> bracketed_lists(Bytes text) {
  std::vector<Bytes> lists;
  Bytes single;
  const char* open = nullptr;
  for (Bytes rest = text; !rest.empty();) {
    if (is_one_of(rest[0], "/#(.") && (take_aside(rest) || take(rest, kSuffixes.back()))) continue;
    if (is_one_of(rest[0], "[{(<")) open = rest.data() + 1;
    if (is_one_of(rest[0], "]})>") && open != nullptr) {
      const Bytes inside = trim({open, rest.data()});
      const bool list = inside.find_first_of(", \n:") != Bytes::npos &&
                        !inside.starts_with("u8;") && !inside.starts_with("i8;");
      if (list) lists.push_back(inside);
      if (!list && !contains(inside, ";") && inside.size() >= single.size()) single = inside;
      open = nullptr;
    }
    rest.remove_prefix(1);
  }
  // An array that lost its end is still read, so that its fault is the message's.
  if (open != nullptr && lists.empty()) return {Bytes(open, text.data() + text.size())};
  if (lists.empty() && !single.empty()) lists.push_back(single);
  return lists;
}

/// Whether what is around an array is words, and not the code that declares or prints it.
bool is_sentence(Bytes before, Bytes after) {
  constexpr size_t kFewestWords = 4;
  constexpr size_t kLooked = 256;
  size_t count = 0;
  for (const Bytes part : {before.substr(0, kLooked), after.substr(0, kLooked)}) {
    if (part.find_first_of("=;:#/") != Bytes::npos) return false;
    for (const Bytes word : words(part)) count += is_letter(word[0]) ? 1U : 0U;
  }
  return count >= kFewestWords;
}

class NumberReader {
 public:
  explicit NumberReader(Radix radix) : radix_(radix) { result_.name = name_of(radix); }

  Spelled read(Bytes text) {
    std::vector<Bytes> lists = bracketed_lists(text);
    if (lists.empty()) lists.push_back(text);
    for (const Bytes list : lists) {
      if (result_.fault.empty()) read_list(list);
    }
    if (!pending_.empty() && result_.fault.empty()) fail_unfinished();
    const Bytes after =
        text.substr(static_cast<size_t>(lists.back().data() + lists.back().size() - text.data()));
    if (result_.fault.empty())
      refuse_bytes_after(
          result_, after.substr(std::min(after.find_first_not_of(" \t\n]})>"), after.size())));
    const Bytes before(text.data(), lists.front().data());
    result_.is_aside = is_sentence(before, after) || explains_little(text) ||
                       (has_bare_number_ && is_setting(before, after));
    if (radix_ == Radix::Decimal && !has_bare_number_) result_.name = "hex";
    return std::move(result_);
  }

 private:
  /// Whether it is only comments, or code that happens to have a few numbers in brackets.
  bool explains_little(Bytes text) const {
    constexpr size_t kMostCharactersForAByte = 64;
    if (result_.bytes.empty() && text.find_first_of("/#") != Bytes::npos) return true;
    return result_.fault.empty() && text.size() / kMostCharactersForAByte > result_.bytes.size();
  }

  /// Whether it is a list of rising numbers on one line among others, as sizes and ports are.
  bool is_setting(Bytes before, Bytes after) const {
    return (contains(trim(before), "\n") || contains(trim(after), "\n")) &&
           std::ranges::is_sorted(result_.bytes, std::less<uint8_t>());
  }

  void read_list(Bytes list) {
    list = trim(list);
    // Node's <Buffer 08 96>, SQL's X'0896', and Foundation's {length = 2, bytes = 0x0896}.
    take_any(list, std::array<Bytes, 3>{"Buffer ", "X'", "x'"});
    if (list.ends_with("::bytea")) list.remove_suffix(Bytes("::bytea").size());
    if (list.starts_with("length = ") && contains(list, "bytes = "))
      list.remove_prefix(list.find("bytes = ") + 8);
    for (bool joined = false; !list.empty() && result_.fault.empty();) {
      if (take_aside(list) || take_index(list)) continue;
      const bool minus = list[0] == '-' && !joined && radix_ == Radix::Decimal;
      joined = minus || !(is_space(list[0]) || is_one_of(list[0], ",;:-|'\"`_+") ||
                          is_continuation(list) || is_dot_between(list, joined));
      if (joined) {
        read_number(list);
      } else {
        if (list[0] != '\n' && !pending_.empty() && radix_ == Radix::Hex &&
            !is_blank_to_newline(list))
          return fail_unfinished();
        list.remove_prefix(1);
      }
    }
  }

  static bool is_continuation(Bytes list) { return list.starts_with("\\\n"); }
  /// As in 08.96.01, and not in the version 8.9.1.
  bool is_dot_between(Bytes list, bool joined) const {
    return joined && radix_ != Radix::Decimal && list.size() > 2 && list[0] == '.' &&
           is_alnum(list[1]) && is_alnum(list[2]);
  }
  static bool is_blank_to_newline(Bytes list) {
    const size_t next = list.find_first_not_of(" \t");
    return next < 16 && list[next] == '\n';
  }

  /// The "0": that JSON.stringify puts before each byte of a Uint8Array.
  bool take_index(Bytes& list) const {
    return list[0] == '"' && radix_ == Radix::Decimal &&
           take(list, fmt::format("\"{}\":", result_.bytes.size()));
  }

  void read_number(Bytes& list) {
    const char* const begin = list.data();
    const bool negative = take(list, "-");
    int base = static_cast<int>(radix_);
    if (take_any(list, kHexPrefixes)) {
      base = 16;
    } else if (radix_ != Radix::Hex && take(list, "0b")) {
      base = 2;
    } else {
      has_bare_number_ = true;
    }
    size_t size = 0;
    const auto starts_next = [&] {
      return size > 0 && size % 2 == 0 && list.substr(size, 2) == "0x";
    };
    while (size < list.size() && hex_value(list[size]) >= 0 && hex_value(list[size]) < base &&
           !starts_next())
      ++size;
    const Bytes digits = list.substr(0, size);
    list.remove_prefix(size);
    if (digits.empty()) return fail_character(list.empty() ? Bytes(begin, 1) : list);
    if (!take_any(list, kSuffixes) && base == 16) take_any(list, std::array<Bytes, 2>{"h", "H"});
    const bool ends_well = list.empty() || !is_letter(list[0]) || list.starts_with("as ");
    if (base == 16 && !negative) {
      add_hex(digits, ends_well);
    } else if (base == 2) {
      add_bits(digits, digits.data() != begin);
    } else {
      const int value = parse_integer<int>(digits, base).value_or(INT32_MAX);
      const bool padded = base == 10 && digits.size() == 2 && digits[0] == '0';
      if (value > (negative ? 128 : 255) || padded)
        return fail(begin, quote(Bytes(begin, digits.data() + size).substr(0, 20)) +
                               " is not a decimal byte");
      result_.bytes += static_cast<char>(negative ? -value : value);
    }
    if (!ends_well) fail_character(list);
  }

  /// A run may be wrapped between the digits of a byte, but a lone digit among bytes is a byte.
  void add_hex(Bytes digits, bool ends_well) {
    if (digits.size() == 1 && pending_.empty() && !has_runs_ && ends_well) {
      result_.bytes += static_cast<char>(hex_value(digits[0]));
      return;
    }
    has_runs_ |= digits.size() > 2;
    if (!pending_.empty()) {
      result_.bytes += static_cast<char>(hex_value(pending_[0]) << 4 | hex_value(digits[0]));
      digits.remove_prefix(1);
    }
    pending_ = digits.substr(append_hex_pairs(result_.bytes, digits));
  }

  void add_bits(Bytes digits, bool prefixed) {
    if (prefixed && digits.size() < 8) bit_count_ += 8 - digits.size();
    for (const char& digit : digits) {
      bits_ = static_cast<uint8_t>(bits_ << 1 | (digit - '0'));
      pending_ = ++bit_count_ % 8 == 0 ? Bytes() : Bytes(&digit, 1);
      if (pending_.empty()) result_.bytes += static_cast<char>(std::exchange(bits_, 0));
    }
  }

  void fail_unfinished() {
    fail(pending_.data(),
         bit_count_ % 8 != 0 ? "the bits are not a whole number of bytes" : kOddHexDigit);
  }

  void fail_character(Bytes at) {
    const std::string_view kind = digit_of(radix_);
    const bool shortened =
        at.starts_with("..") || at.starts_with("*\n") || at.starts_with("\u2026");
    fail(at.data(),
         shortened
             ? kBytesLeftOut
             : fmt::format("{} is not {}",
                           quote(at.substr(0, std::max<size_t>(first_code_point(at).size, 1))),
                           kind));
  }

  void fail(const char* at, std::string fault) {
    result_.fault_at = at;
    result_.fault = std::move(fault);
  }

  Radix radix_;
  Spelled result_;
  Bytes pending_;  ///< The last digit of a byte that is not whole yet.
  bool has_runs_ = false;
  bool has_bare_number_ = false;
  size_t bit_count_ = 0;
  uint8_t bits_ = 0;
};

}  // namespace

void refuse_bytes_after(Spelled& spelled, Bytes rest) {
  const Bytes word = trim(rest).substr(0, trim(rest).find_first_of(" \t\n,"));
  if (word.size() % 2 != 0 || word.empty() ||
      !std::ranges::all_of(word, [](char c) { return hex_value(c) >= 0; }))
    return;
  spelled.fault = "more bytes follow the closing bracket or quote";
  spelled.fault_at = word.data();
}

Spelled read_numbers(Bytes text, Radix radix) { return NumberReader(radix).read(text); }

bool is_array(Bytes text) {
  const std::vector<Bytes> lists = bracketed_lists(text);
  return !lists.empty() && (!trim(text).starts_with('<') || contains(lists[0], ","));
}

}  // namespace pbdump
