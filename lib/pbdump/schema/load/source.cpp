#include "pbdump/schema/load/source.h"

#include <fmt/core.h>
#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>
#include <array>
#include <climits>
#include <optional>

#include "pbdump/base/strings.h"
#include "pbdump/schema/load/feature_set.h"
#include "pbdump/schema/load/features.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

/// The parser recurses. protoc itself stops at 32 levels of messages.
constexpr size_t kMostBraces = 100;

/// Those whose defaults are known to be FeatureSet::of_editions().
constexpr std::array<std::string_view, 3> kEditions{"2023", "2024", "2026"};

/// Those that descriptor.proto has gained since libprotobuf 3.21.
constexpr std::array<std::string_view, 8> kNewerOptions{
    "debug_redact",    "retention",   "targets",      "edition_defaults",
    "feature_support", "declaration", "verification", "deprecated_legacy_json_field_conflicts"};

/// The fields of google.protobuf.FeatureSet that do not bear on data.
constexpr std::array<std::string_view, 3> kOtherFeatures{
    "enforce_naming_style", "default_symbol_visibility", "enforce_proto_limits"};

class SyntaxErrors : public pb::io::ErrorCollector {
 public:
  explicit SyntaxErrors(ProtoFile& file) : file_(file) {}
  void AddError(int line, int column, const std::string& message) override {
    file_.fail(line, column, message);
  }

 private:
  ProtoFile& file_;
};

class OptionReader {
 public:
  explicit OptionReader(ProtoFile& file) : file_(file) {}

  void read_all() {
    pb::FileDescriptorProto& proto = file_.proto;
    read_scope(proto);
    for_each_message(proto, "", [&](pb::DescriptorProto& message, const std::string&) {
      read_scope(message);
      for (auto& oneof : *message.mutable_oneof_decl()) oneof.clear_options();
      for (auto& range : *message.mutable_extension_range()) range.clear_options();
      for (pb::FieldDescriptorProto& field : *message.mutable_field()) {
        read(field);
        pass_to_entry(message, field);
      }
    });
    for (pb::ServiceDescriptorProto& service : *proto.mutable_service()) {
      service.clear_options();
      for (auto& method : *service.mutable_method()) method.clear_options();
    }
  }

 private:
  template <class Scope>
  void read_scope(Scope& scope) {
    read(scope);
    // This libprotobuf has no such type, and a language's features do not bear on data.
    auto& extensions = *scope.mutable_extension();
    extensions.erase(
        std::remove_if(extensions.begin(), extensions.end(),
                       [](const auto& field) {
                         return field.extendee().ends_with("google.protobuf.FeatureSet");
                       }),
        extensions.end());
    for (pb::FieldDescriptorProto& extension : *scope.mutable_extension()) read(extension);
    for (pb::EnumDescriptorProto& type : *scope.mutable_enum_type()) {
      read(type);
      for (auto& value : *type.mutable_value()) read_json_name(value);
    }
  }

  /// `(pb.enumvalue.json).string = "a"`, or `(pb.enumvalue.json) = { string: "a" }`.
  static void read_json_name(pb::EnumValueDescriptorProto& value) {
    std::optional<std::string> name;
    for (const pb::UninterpretedOption& option : value.options().uninterpreted_option()) {
      if (!option.name(0).name_part().ends_with("pb.enumvalue.json")) continue;
      const std::string& members = option.aggregate_value();
      const size_t literal = members.find_first_of("\"'");
      if (option.has_string_value()) name = option.string_value();
      if (literal != std::string::npos)
        pb::io::Tokenizer::ParseString(std::string(trim(members.substr(literal))), &name.emplace());
    }
    value.clear_options();
    if (name)
      value.mutable_options()->mutable_unknown_fields()->AddLengthDelimited(
          kEnumJsonOption, wire::Writer().add_bytes(1, *name).take());
  }

  /// A map's features are those of its key and its value.
  static void pass_to_entry(pb::DescriptorProto& message, const pb::FieldDescriptorProto& field) {
    if (field.options().unknown_fields().empty()) return;
    pb::DescriptorProto* const entry = map_entry_of(message, field);
    if (entry == nullptr) return;
    for (pb::FieldDescriptorProto& part : *entry->mutable_field())
      FeatureSet().within(field.options()).write_to(*part.mutable_options());
  }

  template <class Element>
  void read(Element& element) {
    if (element.options().uninterpreted_option().empty()) return;
    auto& options = *element.mutable_options();
    FeatureSet features;
    for (const pb::UninterpretedOption& option : options.uninterpreted_option()) {
      if (option.name(0).is_extension()) continue;
      if (option.name(0).name_part() == "features") {
        read_features(option, features);
      } else {
        read_plain(option, options);
      }
    }
    options.clear_uninterpreted_option();
    if (features != FeatureSet()) features.write_to(options);
  }

  /// Those that bear on data are all bools.
  void read_plain(const pb::UninterpretedOption& option, pb::Message& options) {
    const std::string& name = option.name(0).name_part();
    const pb::FieldDescriptor* const field = options.GetDescriptor()->FindFieldByName(name);
    if (field == nullptr) {
      if (std::ranges::find(kNewerOptions, name) == kNewerOptions.end()) {
        file_.warnings.push_back(
            fmt::format("{}: the option {} is unknown, and is ignored", file_.proto.name(), name));
      }
      return;
    }
    if (field->type() != pb::FieldDescriptor::TYPE_BOOL) return;
    const std::string& value = option.identifier_value();
    if (value != "true" && value != "false") fail(option, name + " must be true or false");
    options.GetReflection()->SetBool(&options, field, value == "true");
  }

  /// `features.enum_type = CLOSED`, or `features = { enum_type: CLOSED }`.
  void read_features(const pb::UninterpretedOption& option, FeatureSet& features) {
    if (file_.proto.syntax() != "editions") {
      fail(option, "features are only for a file that starts with an edition");
    } else if (option.name_size() == 1) {
      const std::vector<std::string_view> tokens = words(option.aggregate_value());
      // What is nested belongs to a language, as in `[pb.cpp] { string_type: VIEW }`.
      int depth = 0;
      for (size_t i = 0; i + 2 < tokens.size(); ++i) {
        if (tokens[i] == "{" || tokens[i] == "<") ++depth;
        if (tokens[i] == "}" || tokens[i] == ">") --depth;
        if (depth == 0 && tokens[i] != "]" && tokens[i + 1] == ":")
          set_feature(option, tokens[i], tokens[i + 2], features);
      }
    } else if (!option.name(1).is_extension()) {
      set_feature(option, option.name(1).name_part(), option.identifier_value(), features);
    }
  }

  void set_feature(const pb::UninterpretedOption& option, std::string_view name,
                   std::string_view value, FeatureSet& features) {
    bool bears_on_data = false;
    for (const NamedFeature& known : named_features()) {
      if (known.name != name) continue;
      bears_on_data = true;
      if (known.value_name != value && parse_integer<uint8_t>(value) != known.value.number)
        continue;
      features.set(known.value);
      return;
    }
    if (bears_on_data) {
      fail(option, fmt::format("features.{} cannot be \"{}\"", name, value));
    } else if (std::ranges::find(kOtherFeatures, name) == kOtherFeatures.end()) {
      file_.warnings.push_back(
          fmt::format("{}: the feature {} is unknown, and is ignored", file_.proto.name(), name));
    }
  }

  void fail(const pb::UninterpretedOption& option, const std::string& cause) {
    file_.fail(&option, pb::DescriptorPool::ErrorCollector::OPTION_VALUE, cause);
  }

  ProtoFile& file_;
};

}  // namespace

void parse_source(ProtoFile& file, std::string_view text) {
  file.provenance = Provenance::Source;
  const SourceText source = prepare_source(text);
  if (source.depth > kMostBraces || source.text.size() > INT_MAX) {
    file.fail(-1, 0, "it is too large or too deeply nested for a .proto file");
    return;
  }
  if (!source.edition.empty() && std::ranges::find(kEditions, source.edition) == kEditions.end()) {
    file.fail(-1, 0, fmt::format("edition {} is not known to this pbdump", source.edition));
    return;
  }
  SyntaxErrors errors(file);
  pb::io::ArrayInputStream input(source.text.data(), static_cast<int>(source.text.size()));
  pb::io::Tokenizer tokenizer(&input, &errors);
  pb::compiler::Parser parser;
  parser.RecordErrorsTo(&errors);
  // For a whole tree, the places would cost more than they are worth.
  if (file.role == FileRole::Named) {
    file.places = std::make_unique<pb::compiler::SourceLocationTable>();
    parser.RecordSourceLocationsTo(file.places.get());
  }
  if (!parser.Parse(&tokenizer, &file.proto) && !file.has_failed())
    file.fail(-1, 0, "it is not a .proto file");
  const std::unique_ptr<pb::SourceCodeInfo> unused(file.proto.release_source_code_info());
  if (file.has_failed()) return;
  if (!source.edition.empty()) file.proto.set_syntax("editions");
  OptionReader(file).read_all();
  file.list_imports();
}

}  // namespace pbdump
