#include "pbdump/schema/print/proto_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/schema/load/features.h"
#include "pbdump/schema/load/proto_file.h"
#include "pbdump/schema/print/option_text.h"
#include "pbdump/schema/print/type_names.h"

namespace pbdump {
namespace {

enum class Grammar : uint8_t { Proto2, Proto3, Editions };

Grammar grammar_of(std::string_view syntax) {
  if (syntax == "editions") return Grammar::Editions;
  return syntax == "proto3" ? Grammar::Proto3 : Grammar::Proto2;
}

/// Both ends are within it.
std::string range_text(int first, int last, int most) {
  if (first == last) return std::to_string(first);
  return fmt::format("{} to {}", first, last == most ? "max" : std::to_string(last));
}

std::string in_brackets(const OptionPrinter::Texts& options) {
  return options.empty() ? "" : " [" + join(options, ", ") + "]";
}

std::string default_text(const pb::FieldDescriptor& field) {
  if (field.cpp_type() == pb::FieldDescriptor::CPPTYPE_STRING)
    return proto_literal(field.default_value_string());
  pb::FieldDescriptorProto proto;
  field.CopyTo(&proto);
  return proto.default_value();
}

/// This libprotobuf does not know the option.
bool is_redacted(const pb::FieldDescriptor& field) {
  constexpr int kDebugRedact = 16;
  const pb::UnknownFieldSet& options = field.options().unknown_fields();
  for (int i = 0; i < options.field_count(); ++i) {
    if (options.field(i).number() == kDebugRedact &&
        options.field(i).type() == pb::UnknownField::TYPE_VARINT)
      return options.field(i).varint() != 0;
  }
  return false;
}

class ProtoPrinter {
 public:
  ProtoPrinter(const pb::FileDescriptor& file, Grammar grammar)
      : file_(file), grammar_(grammar), options_(file), types_(file) {}

  std::string print() {
    print_definitions(file_, file_.message_type_count(),
                      [&](int i) { return file_.message_type(i); });
    for (int i = 0; i < file_.service_count(); ++i) print_service(*file_.service(i));
    // The header depends on what the definitions use.
    const std::string definitions = std::exchange(out_, {});
    print_header();
    return out_ + definitions;
  }

 private:
  void line(const std::string& text) { out_.append(2 * depth_, ' ').append(text).append("\n"); }
  void open(const std::string& heading) {
    if (depth_ == 0) out_ += '\n';
    line(heading + " {");
    ++depth_;
  }
  void close() {
    --depth_;
    line("}");
  }
  void paragraph(const std::vector<std::string>& parts, std::string_view keyword) {
    if (depth_ == 0 && !parts.empty()) out_ += '\n';
    for (const std::string& part : parts) line(fmt::format("{} {};", keyword, part));
  }

  template <class Options>
  OptionPrinter::Texts with_features(const Options& options, const FeatureSet& assumed = {}) {
    OptionPrinter::Texts texts = options_.print(options);
    if (grammar_ == Grammar::Editions)
      OptionPrinter::add_features(FeatureSet().within(options), assumed, texts);
    return texts;
  }

  void print_header() {
    // Later editions differ from this one only in what does not bear on data.
    if (grammar_ == Grammar::Editions)
      line(has_json_names_ ? "edition = \"2026\";" : "edition = \"2023\";");
    if (grammar_ == Grammar::Proto3) line("syntax = \"proto3\";");
    if (grammar_ == Grammar::Proto2) line("syntax = \"proto2\";");
    if (!file_.package().empty()) paragraph({file_.package()}, "package");
    std::vector<std::string> imports;
    imports.reserve(static_cast<size_t>(file_.dependency_count()));
    for (int i = 0; i < file_.dependency_count(); ++i)
      imports.push_back(proto_literal(file_.dependency(i)->name()));
    if (has_json_names_)
      imports.emplace_back("option \"google/protobuf/json_enumvalue_options.proto\"");
    paragraph(imports, "import");
    paragraph(with_features(file_.options(), FeatureSet::of_editions()), "option");
  }

  /// Such a group's type is declared by its field.
  bool is_spelled_as_group(const pb::FieldDescriptor& field) const {
    return needs_group(field) && looks_like_a_group(field);
  }
  bool needs_group(const pb::FieldDescriptor& field) const {
    return grammar_ != Grammar::Editions && features_of(field).is_delimited;
  }

  std::string label_of(const pb::FieldDescriptor& field) const {
    if (field.is_map() || field.real_containing_oneof() != nullptr) return "";
    if (field.is_repeated()) return "repeated ";
    if (grammar_ == Grammar::Proto2) return field.is_required() ? "required " : "optional ";
    return grammar_ == Grammar::Proto3 && field.containing_oneof() != nullptr ? "optional " : "";
  }

  std::string options_of(const pb::FieldDescriptor& field) {
    OptionPrinter::Texts texts = with_features(field.options());
    if (is_redacted(field)) texts.emplace_back("debug_redact = true");
    if (field.has_default_value()) texts.push_back("default = " + default_text(field));
    if (!field.is_extension() && field.json_name() != default_json_name(field.name()))
      texts.push_back("json_name = " + proto_literal(field.json_name()));
    if (grammar_ != Grammar::Editions && field.is_packable() &&
        field.is_packed() != (grammar_ == Grammar::Proto3))
      texts.push_back(fmt::format("packed = {}", field.is_packed()));
    return in_brackets(texts);
  }

  void print_field(const pb::FieldDescriptor& field) {
    if (needs_group(field) && !is_spelled_as_group(field)) {
      line(fmt::format("// {} = {} is a group of {}, which this syntax cannot say.", field.name(),
                       field.number(), field.message_type()->full_name()));
      return;
    }
    if (!needs_group(field)) {
      line(fmt::format("{}{} {} = {}{};", label_of(field), types_.of(field), field.name(),
                       field.number(), options_of(field)));
      return;
    }
    open(fmt::format("{}group {} = {}{}", label_of(field), field.message_type()->name(),
                     field.number(), options_of(field)));
    print_body(*field.message_type());
    close();
  }

  void print_oneof(const pb::OneofDescriptor& oneof) {
    open("oneof " + oneof.name());
    paragraph(options_.print(oneof.options()), "option");
    for (int i = 0; i < oneof.field_count(); ++i) print_field(*oneof.field(i));
    close();
  }

  void print_body(const pb::Descriptor& type) {
    constexpr int kMost = pb::FieldDescriptor::kMaxNumber;
    paragraph(with_features(type.options()), "option");
    for (int i = 0; i < type.field_count(); ++i) {
      const pb::FieldDescriptor& field = *type.field(i);
      const pb::OneofDescriptor* const oneof = field.real_containing_oneof();
      if (is_spelled_as_group(field)) groups_.insert(field.message_type());
      if (oneof == nullptr) {
        print_field(field);
      } else if (oneof->field(0) == &field) {
        print_oneof(*oneof);
      }
    }
    print_definitions(type, type.nested_type_count(), [&](int i) { return type.nested_type(i); });
    for (int i = 0; i < type.extension_range_count(); ++i) {
      const auto& range = *type.extension_range(i);
      paragraph({range_text(range.start, range.end - 1, kMost)}, "extensions");
    }
    for (int i = 0; i < type.reserved_range_count(); ++i) {
      const auto& range = *type.reserved_range(i);
      paragraph({range_text(range.start, range.end - 1, kMost)}, "reserved");
    }
    print_reserved_names(type);
  }

  template <class Type>
  void print_reserved_names(const Type& type) {
    for (int i = 0; i < type.reserved_name_count(); ++i) {
      const std::string& name = type.reserved_name(i);
      const bool is_word =
          !name.empty() && !is_digit(name[0]) &&
          std::ranges::all_of(name, [](char c) { return is_alnum(c) || c == '_'; });
      if (is_word) paragraph({grammar_ == Grammar::Editions ? name : '"' + name + '"'}, "reserved");
    }
  }

  template <class Scope, class MessageAt>
  void print_definitions(const Scope& scope, int message_count, MessageAt message_at) {
    for (int i = 0; i < scope.extension_count(); ++i) print_extension(*scope.extension(i));
    for (int i = 0; i < message_count; ++i) {
      const pb::Descriptor& type = *message_at(i);
      if (type.options().map_entry() || groups_.contains(&type)) continue;
      open("message " + type.name());
      print_body(type);
      close();
    }
    for (int i = 0; i < scope.enum_type_count(); ++i) print_enum(*scope.enum_type(i));
  }

  void print_extension(const pb::FieldDescriptor& field) {
    const std::string extended = types_.of(*field.containing_type());
    if (types_.is_lacking(field.containing_type())) {
      line(fmt::format("// {} = {} extends {}, which was not found.", field.name(), field.number(),
                       extended));
      return;
    }
    if (is_spelled_as_group(field)) groups_.insert(field.message_type());
    open("extend " + extended);
    print_field(field);
    close();
  }

  void print_enum(const pb::EnumDescriptor& type) {
    open("enum " + type.name());
    paragraph(with_features(type.options()), "option");
    for (int i = 0; i < type.value_count(); ++i) {
      const pb::EnumValueDescriptor& value = *type.value(i);
      OptionPrinter::Texts options = options_.print(value.options());
      const bool has_it = std::ranges::any_of(options, [](const std::string& text) {
        return text.starts_with("(.pb.enumvalue.json)");
      });
      if (const std::optional<std::string> name = json_name_of(value);
          name && !has_it && grammar_ == Grammar::Editions) {
        options.push_back("(pb.enumvalue.json).string = " + proto_literal(*name));
        has_json_names_ = true;
      }
      line(fmt::format("{} = {}{};", value.name(), value.number(), in_brackets(options)));
    }
    for (int i = 0; i < type.reserved_range_count(); ++i) {
      const auto& range = *type.reserved_range(i);
      paragraph({range_text(range.start, range.end, INT32_MAX)}, "reserved");
    }
    print_reserved_names(type);
    close();
  }

  void print_method(const pb::MethodDescriptor& method) {
    const std::string heading =
        fmt::format("rpc {}({}{}) returns ({}{})", method.name(),
                    method.client_streaming() ? "stream " : "", types_.of(*method.input_type()),
                    method.server_streaming() ? "stream " : "", types_.of(*method.output_type()));
    const OptionPrinter::Texts options = options_.print(method.options());
    if (types_.is_lacking(method.input_type()) || types_.is_lacking(method.output_type())) {
      line("// A type was not found: " + heading);
    } else if (options.empty()) {
      line(heading + ";");
    } else {
      open(heading);
      paragraph(options, "option");
      close();
    }
  }

  void print_service(const pb::ServiceDescriptor& service) {
    open("service " + service.name());
    paragraph(options_.print(service.options()), "option");
    for (int i = 0; i < service.method_count(); ++i) print_method(*service.method(i));
    close();
  }

  const pb::FileDescriptor& file_;
  Grammar grammar_;
  OptionPrinter options_;
  TypeNames types_;
  std::set<const pb::Descriptor*> groups_;
  std::string out_;
  size_t depth_ = 0;
  bool has_json_names_ = false;
};

}  // namespace

std::string print_proto(const pb::FileDescriptor& file, std::string_view syntax) {
  return ProtoPrinter(file, grammar_of(syntax)).print();
}

}  // namespace pbdump
