#include <fmt/core.h>

#include <algorithm>
#include <string>

#include "pbdump/schema/canonical/reader_base.h"
#include "pbdump/schema/canonical/text_scanner.h"
#include "pbdump/schema/canonical/well_known.h"

namespace pbdump::canonical {
namespace {

/// In place of a closing bracket, for the outermost message.
constexpr char kEndOfText = '\0';

class TextReader : ReaderBase {
 public:
  TextReader(std::string_view text, const ReadTask& task, Progress progress)
      : ReaderBase(task), text_(text), progress_(progress) {}

  std::string read() {
    read_fields(root_, kEndOfText);
    return take_message();
  }

 private:
  [[gnu::always_inline]] bool next_field(char closer) {
    progress_.reach(text_.position());
    return closer == kEndOfText ? !text_.at_end() : !text_.take(closer);
  }

  [[gnu::always_inline]] std::string_view field_name(char closer) {
    const std::string_view name = text_.name();
    if (!name.empty()) return name;
    text_.fail_expecting(closer == kEndOfText ? "a field's name"
                                              : fmt::format("a field's name or '{}'", closer));
  }

  [[gnu::always_inline]] void end_field() {
    if (!text_.take(';')) text_.take(',');
  }

  /// Returns the bracket that closes it.
  char open_message(size_t depth) {
    text_.peek();
    check_depth(depth, text_.position());
    if (text_.take('{')) return '}';
    if (!text_.take('<')) text_.fail_expecting("a message in braces");
    return '>';
  }

  /// Takes the rest of a list.
  template <class ReadOne>
  void read_list(ReadOne read_one) {
    if (text_.take(']')) return;
    do {
      progress_.reach(text_.position());
      read_one();
    } while (text_.take(','));
    if (!text_.take(']')) text_.fail_expecting("',' or ']'");
  }

  void read_fields(Members& type, char closer) {
    Member* previous = nullptr;
    for (; next_field(closer); end_field()) {
      if (text_.peek() == '[') {
        read_bracketed(type);
        continue;
      }
      const std::string_view name = field_name(closer);
      if (Member* const member = type.find(name, previous)) {
        read_field(*member, name);
        previous = member;
      } else {
        pass_field(type, name, name);
      }
    }
  }

  /// An extension, or the message of an Any.
  void read_bracketed(Members& type) {
    const char* const begin = text_.position();
    const std::string name = text_.bracketed_name();
    const std::string_view written(begin, text_.position());
    if (type.shape->json_form == JsonForm::Any && contains(name, "/"))
      return read_any(type, std::string_view(name).substr(1, name.size() - 2), written);
    const auto found = type.by_name.find(name);
    if (found == type.by_name.end()) return pass_field(type, name, written);
    read_field(*found->second, written);
  }

  void read_any(Members& any, std::string_view url, std::string_view written) {
    if (url.starts_with('/')) reject_text(written, "needs a prefix such as type.googleapis.com");
    Members* const inner = task_.dictionary.find_by_url(url);
    if (inner == nullptr) reject_text(written, "is not a type of the schema");
    const Member& url_member = any.numbered(kAnyUrl);
    const Member& value_member = any.numbered(kAnyValue);
    if (!builder_.claim(url_member) || !builder_.claim(value_member))
      reject_text(written, "is a second value for one Any");
    builder_.add_bytes(url_member, url);
    text_.take(':');
    read_message(value_member, *inner);
  }

  [[gnu::always_inline]] void read_field(Member& member, std::string_view written) {
    const Declaration& field = *member.declared;
    if (!field.repeated) {
      if (!builder_.claim(member)) reject_text(written, "is given twice");
      if (!builder_.claim_oneof(member))
        reject_text(written, "is a second field of the oneof " + field.oneof_name);
    }
    if (!text_.take(':') && !is_nested(field.type)) text_.fail_expecting("':'");
    if (!text_.take('[')) return read_value(member);
    if (!field.repeated) reject_text(written, "is not repeated, so it takes no list");
    read_list([&] { read_value(member); });
  }

  void read_value(Member& member) {
    const Type type = member.declared->type;
    if (type == Type::Enum) return read_enum(member);
    if (is_number(type)) return builder_.add_number(member, number_from_text(text_.word(), type));
    if (is_nested(type)) return read_message(member, task_.dictionary.inside(member));
    text_.peek();
    const char* const begin = text_.position();
    const Bytes bytes = text_.strings();
    if (member.declared->checks_utf8 && !is_utf8(bytes))
      throw JsonError{begin, fmt::format("{} is a string, and this is not UTF-8", member.name)};
    builder_.add_bytes(member, bytes);
  }

  void read_message(const Member& member, Members& inner) {
    const char closer = open_message(builder_.depth());
    const size_t start = builder_.start_of_next(member);
    builder_.open(member, inner);
    has_ignored_value_ = false;
    read_fields(inner, closer);
    builder_.close();
    // The default must not stand in for the value of a map's entry.
    if (has_ignored_value_ && inner.shape->is_map_entry) builder_.drop_from(start);
    has_ignored_value_ = false;
  }

  void read_enum(const Member& member) {
    const Declaration& field = *member.declared;
    const Word word = text_.word();
    std::optional<int32_t> number;
    if (is_digit(word.text[0]) || word.is_negative) {
      const uint64_t bits = number_from_text(word, Type::Enum);
      if (!field.is_closed_enum || field.enum_name(bits) != nullptr)
        number = static_cast<int32_t>(bits);
    } else {
      number = field.enum_type->number_of(word.text);
    }
    if (number) return builder_.add_number(member, static_cast<uint64_t>(int64_t{*number}));
    if (!ignores_unknown()) reject_word(word, lacks_value(*field.enum_type, word.text));
    has_ignored_value_ = true;
  }

  /// One that the type lacks. The format ignores those whose names are reserved.
  void pass_field(const Members& type, std::string_view name, std::string_view written) {
    if (!ignores_unknown() && std::ranges::count(type.shape->reserved_names, name) == 0) {
      if (!is_digit(name[0])) reject_text(written, type.lacks(name));
      reject_text(written, fmt::format("is a field's number, and the text format takes only names; "
                                       "{} passes over it, and {} json keeps it",
                                       name_of(Setting::IgnoreUnknown), name_of(Setting::View)));
    }
    skip_values(builder_.depth());
  }

  /// All of a field that follows its name.
  void skip_values(size_t depth) {
    const bool has_colon = text_.take(':');
    const auto skip_one = [&] {
      if (!has_colon || text_.peek() == '{' || text_.peek() == '<') {
        skip_message(depth);
      } else if (text_.at_string()) {
        text_.strings();
      } else {
        text_.word();
      }
    };
    if (text_.take('[')) return read_list(skip_one);
    skip_one();
  }

  void skip_message(size_t depth) {
    for (const char closer = open_message(depth); next_field(closer); end_field()) {
      if (text_.peek() == '[') {
        text_.bracketed_name();
      } else {
        field_name(closer);
      }
      skip_values(depth + 1);
    }
  }

  TextScanner text_;
  Progress progress_;
  bool has_ignored_value_ = false;  ///< In the innermost open message.
};

}  // namespace

std::string read_text_format(std::string_view text, const ReadTask& task, Progress progress) {
  return TextReader(text, task, progress).read();
}

}  // namespace pbdump::canonical
