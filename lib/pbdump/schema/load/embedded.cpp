#include <google/protobuf/descriptor.pb.h>

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/decompress.h"
#include "pbdump/schema/load/images.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

using FileProto = google::protobuf::FileDescriptorProto;

constexpr std::string_view kProtoEnding = ".proto";
constexpr char kNameTag = '\x0a';
constexpr size_t kLongestFileName = 512;
/// The largest descriptors in use are a few megabytes.
constexpr size_t kLargestDescriptor = size_t{16} << 20;
/// Fields of FileDescriptorProto that this libprotobuf lacks.
constexpr int kEditionField = 14;
constexpr int kOptionDependencyField = 15;

bool is_file_name(Bytes name) {
  return name.ends_with(kProtoEnding) &&
         std::ranges::none_of(name, [](char c) { return static_cast<uint8_t>(c) < ' '; });
}

bool is_dotted_name(Bytes name) {
  return !name.empty() &&
         std::ranges::all_of(name, [](char c) { return is_alnum(c) || c == '_' || c == '.'; });
}

template <class Part>
bool parses_as(Bytes bytes) {
  return Part().ParsePartialFromArray(bytes.data(), static_cast<int>(bytes.size()));
}

template <class Definition>
bool is_definition(Bytes bytes) {
  wire::Reader first(bytes);
  return first.next() && *first.token().begin == kNameTag && is_dotted_name(first.get_bytes()) &&
         parses_as<Definition>(bytes);
}

/// Nothing marks the end of a descriptor, so it ends at the first field that could not come next.
class DescriptorExtent {
 public:
  /// False if the field is not the descriptor's.
  bool add(const wire::Token& field) {
    const bool repeats = field.number == last_number_;
    if (field.number < last_number_ || (repeats && !is_repeated(field.number))) return false;
    const bool fits = field.type == wire::WireType::Len ? add_bytes(field) : fits_number(field);
    last_number_ = field.number;
    return fits;
  }

  bool has_content() const { return has_content_; }

 private:
  static bool is_repeated(uint32_t number) {
    const auto* const field = FileProto::descriptor()->FindFieldByNumber(static_cast<int>(number));
    return number == kOptionDependencyField || (field != nullptr && field->is_repeated());
  }

  bool fits_number(const wire::Token& field) const {
    if (field.type != wire::WireType::Varint) return false;
    if (field.number == kEditionField) return has_editions_;
    const bool is_index = field.number == FileProto::kPublicDependencyFieldNumber ||
                          field.number == FileProto::kWeakDependencyFieldNumber;
    return is_index && field.value < imports_;
  }

  bool add_bytes(const wire::Token& field) {
    namespace pb = google::protobuf;
    const Bytes value = field.payload();
    switch (field.number) {
      case FileProto::kNameFieldNumber: return is_file_name(value);
      case FileProto::kPackageFieldNumber: return is_dotted_name(value);
      case FileProto::kDependencyFieldNumber: ++imports_; return is_file_name(value);
      case FileProto::kMessageTypeFieldNumber:
        return note(is_definition<pb::DescriptorProto>(value));
      case FileProto::kEnumTypeFieldNumber:
        return note(is_definition<pb::EnumDescriptorProto>(value));
      case FileProto::kServiceFieldNumber:
        return note(is_definition<pb::ServiceDescriptorProto>(value));
      case FileProto::kExtensionFieldNumber:
        return note(is_definition<pb::FieldDescriptorProto>(value));
      case FileProto::kOptionsFieldNumber: return parses_as<pb::FileOptions>(value);
      case FileProto::kSourceCodeInfoFieldNumber: return parses_as<pb::SourceCodeInfo>(value);
      case FileProto::kSyntaxFieldNumber:
        has_editions_ = value == "editions";
        return note(has_editions_ || value == "proto2" || value == "proto3");
      case kOptionDependencyField: return has_editions_ && is_file_name(value);
      default: return false;
    }
  }

  bool note(bool is_content) {
    has_content_ |= is_content;
    return is_content;
  }

  uint32_t last_number_ = 0;
  size_t imports_ = 0;
  bool has_editions_ = false;
  bool has_content_ = false;
};

bool starts_with_file_name(Bytes bytes) {
  wire::Reader first(bytes.substr(0, kLongestFileName));
  return bytes.starts_with(kNameTag) && first.next() && is_file_name(first.get_bytes());
}

/// Takes one escape, after its backslash, from the start of `text`.
char take_python_escape(Bytes& text) {
  constexpr std::string_view kLetters = "abfnrtv";
  constexpr std::string_view kCodes = "\a\b\f\n\r\t\v";
  const char first = text[0];
  size_t size = 1;
  char byte = is_one_of(first, kLetters) ? kCodes[kLetters.find(first)] : first;
  if (first == 'x') {
    size = std::min<size_t>(3, text.size());
    byte = static_cast<char>(parse_integer<uint8_t>(text.substr(1, 2), 16).value_or(0));
  } else if (is_digit(first)) {
    while (size < 3 && size < text.size() && is_one_of(text[size], "01234567")) ++size;
    byte = static_cast<char>(parse_integer<uint8_t>(text.substr(0, size), 8).value_or(0));
  }
  text.remove_prefix(size);
  return byte;
}

/// Takes the literal that `text` starts with, and those that are joined to it.
std::string take_python_literal(Bytes& text) {
  std::string bytes;
  while (!text.empty() && is_one_of(text[0], "'\"")) {
    const char mark = text[0];
    text.remove_prefix(1);
    while (text.size() > 1 && text[0] != mark && text[0] != '\n') {
      const char c = text[0];
      text.remove_prefix(1);
      bytes += c == '\\' ? take_python_escape(text) : c;
    }
    if (!text.starts_with(mark)) return {};
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n\\b", 1), text.size()));
  }
  return bytes;
}

/// A fat program of macOS has the same magic number, and then a small count.
bool is_java_class(Bytes file) {
  constexpr uint8_t kFirstVersion = 45;
  return file.starts_with("\xca\xfe\xba\xbe") && file.size() > 8 &&
         static_cast<uint8_t>(file[7]) >= kFirstVersion;
}

class EmbeddedSearch {
 public:
  EmbeddedSearch(Bytes program, const Limits& limits)
      : program_(program),
        largest_(std::min(kLargestDescriptor, limits.max_size)),
        work_left_(kWorkPerByte * program.size() + 2 * kLargestDescriptor) {}

  Descriptors run() {
    search(kProtoEnding, &EmbeddedSearch::try_plain);
    search("\x1f\x8b\x08", &EmbeddedSearch::try_gzipped);
    search("'\\n", &EmbeddedSearch::try_literal);
    search("\"\\n", &EmbeddedSearch::try_literal);
    search("\"C", &EmbeddedSearch::try_base64);
    search("'C", &EmbeddedSearch::try_base64);

    return std::move(found_);
  }

 private:
  /// Descriptors deflate to about a fifth, and each is both inflated and parsed.
  static constexpr size_t kWorkPerByte = 16;

  /// `attempt` returns where the search goes on.
  void search(Bytes mark, size_t (EmbeddedSearch::*attempt)(size_t)) {
    for (size_t at = program_.find(mark); at != Bytes::npos && work_left_ > 0;)
      at = program_.find(mark, std::max((this->*attempt)(at), at + 1));
  }

  void spend(size_t work) { work_left_ -= std::min(work, work_left_); }

  /// Returns the size of the descriptor that the bytes start with, or 0.
  size_t take(Bytes bytes) {
    if (!starts_with_file_name(bytes)) return 0;
    DescriptorExtent extent;
    size_t size = 0;
    for (wire::Reader fields(bytes.substr(0, largest_)); fields.next();) {
      const size_t field_size = fields.token().bytes().size();
      if (!extent.add(fields.token())) break;
      size += field_size;
    }
    spend(size);
    if (!extent.has_content()) return 0;
    found_.emplace_back(bytes.substr(0, size));
    return size;
  }

  size_t try_plain(size_t ending) {
    const size_t end = ending + kProtoEnding.size();
    for (size_t size = kProtoEnding.size(); size < kLongestFileName; ++size) {
      const size_t header = 1 + wire::varint_size(size);
      if (size + header > end || static_cast<uint8_t>(program_[end - size]) < ' ') break;
      const size_t start = end - size - header;
      if (program_[start] != kNameTag) continue;
      wire::Reader name(program_.substr(start, header + size));
      if (!name.next() || !name.rest().empty()) continue;
      if (const size_t taken = take(program_.substr(start))) return start + taken;
    }
    return end;
  }

  size_t try_gzipped(size_t start) {
    Source compressed(program_.substr(start));
    const std::unique_ptr<Source> inflated = inflating_member(compressed);
    const bool is_descriptor = starts_with_file_name(inflated->first(kLongestFileName));
    const Bytes bytes = inflated->peek(is_descriptor ? largest_ : 0);
    spend(bytes.size() + compressed.position());
    if (!is_descriptor || !inflated->ended() || !inflated->error().empty()) return start;
    found_.emplace_back(bytes);
    return start + compressed.position();
  }

  size_t try_literal(size_t start) {
    Bytes rest = program_.substr(start);
    take(take_python_literal(rest));
    spend(program_.size() - rest.size() - start);
    return start;
  }

  /// Source: one literal, or a list of them.
  size_t try_base64(size_t start) {
    constexpr size_t kLongestGap = 64;
    std::string text;
    size_t at = start;
    for (const char mark = program_[start]; at < program_.size() && program_[at] == mark;) {
      for (++at; at < program_.size() && is_base64(program_[at]); ++at) text += program_[at];
      if (!program_.substr(at).starts_with(mark) || !starts_as_descriptor(text)) return at;
      at += 1 + std::min(program_.substr(at + 1, kLongestGap).find_first_not_of(" \t\r\n,+"),
                         program_.size() - at - 1);
    }
    take(decode_base64(text).value_or(""));
    return at;
  }

  static bool is_base64(char c) { return is_alnum(c) || c == '+' || c == '/' || c == '='; }
  /// The tag 0a and a length.
  static bool starts_as_descriptor(Bytes text) {
    return text.size() > 8 && text[1] >= 'g' && text[1] <= 'v';
  }

  Bytes program_;
  size_t largest_;
  size_t work_left_;
  Descriptors found_;
};

}  // namespace

Descriptors find_embedded(Bytes program, const Limits& limits) {
  // The constants as they stand would give a descriptor up to its first zero or high byte.
  const std::string strings = is_java_class(program) ? strings_of_java_class(program) : "";
  return EmbeddedSearch(strings.empty() ? program : strings, limits).run();
}

}  // namespace pbdump
