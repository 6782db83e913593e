#include "pbdump/schema/print/option_text.h"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/stubs/strutil.h>
#include <google/protobuf/text_format.h>

#include <algorithm>
#include <array>

namespace pbdump {
namespace {

namespace pb = google::protobuf;

/// The first two are said in other ways, and a current protoc refuses the last.
constexpr std::array<std::string_view, 4> kUnprinted{"packed", "map_entry", "uninterpreted_option",
                                                     "php_generic_services"};

void add_values(const pb::Message& options, const pb::FieldDescriptor& field,
                const std::string& name, OptionPrinter::Texts& texts) {
  pb::TextFormat::Printer printer;
  printer.SetSingleLineMode(true);
  printer.SetHideUnknownFields(true);
  const int count = field.is_repeated() ? options.GetReflection()->FieldSize(options, &field) : 1;
  for (int i = 0; i < count; ++i) {
    std::string value;
    printer.PrintFieldValueToString(options, &field, field.is_repeated() ? i : -1, &value);
    texts.push_back(field.message_type() == nullptr ? fmt::format("{} = {}", name, value)
                                                    : fmt::format("{} = {{ {}}}", name, value));
  }
}

std::vector<const pb::FieldDescriptor*> fields_set_in(const pb::Message& options) {
  std::vector<const pb::FieldDescriptor*> fields;
  options.GetReflection()->ListFields(options, &fields);
  return fields;
}

}  // namespace

OptionPrinter::Texts OptionPrinter::print(const pb::Message& options) {
  Texts texts;
  for (const pb::FieldDescriptor* field : fields_set_in(options)) {
    if (std::ranges::find(kUnprinted, field->name()) == kUnprinted.end())
      add_values(options, *field, field->name(), texts);
  }
  if (!options.GetReflection()->GetUnknownFields(options).empty()) add_custom(options, texts);
  return texts;
}

/// They are unknown fields until they are parsed again with the file's own pool.
void OptionPrinter::add_custom(const pb::Message& options, Texts& texts) {
  const pb::Descriptor* const type =
      file_.pool()->FindMessageTypeByName(options.GetDescriptor()->full_name());
  if (type == nullptr) return;
  const std::unique_ptr<pb::Message> parsed(factory_.GetPrototype(type)->New());
  const std::string bytes = options.SerializePartialAsString();
  pb::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes.data()),
                                 static_cast<int>(bytes.size()));
  input.SetExtensionRegistry(file_.pool(), &factory_);
  if (!parsed->ParseFromCodedStream(&input)) return;
  for (const pb::FieldDescriptor* field : fields_set_in(*parsed)) {
    if (field->is_extension() && imports(field->file()))
      add_values(*parsed, *field, "(." + field->full_name() + ")", texts);
  }
}

bool OptionPrinter::imports(const pb::FileDescriptor* other) const {
  for (int i = 0; i < file_.dependency_count(); ++i) {
    if (file_.dependency(i) == other) return true;
  }
  return other == &file_;
}

void OptionPrinter::add_features(const FeatureSet& features, const FeatureSet& assumed,
                                 Texts& texts) {
  for (const NamedFeature& feature : named_features()) {
    if (features.has(feature.value) && !assumed.has(feature.value))
      texts.push_back(fmt::format("features.{} = {}", feature.name, feature.value_name));
  }
}

std::string proto_literal(const std::string& bytes) { return '"' + pb::CEscape(bytes) + '"'; }

}  // namespace pbdump
