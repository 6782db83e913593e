#include "pbdump/schema/schema.h"

#include <fmt/core.h>
#include <google/protobuf/dynamic_message.h>

#include "pbdump/message/limits.h"
#include "pbdump/schema/declarations.h"
#include "pbdump/schema/loader.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

bool is_well_known(const pb::FileDescriptor& file) { return file.package() == "google.protobuf"; }

std::string some_of(std::vector<std::string> names) {
  constexpr size_t kMost = 8;
  const bool more = names.size() > kMost;
  names.resize(std::min(names.size(), kMost));
  return join(names, ", ") + (more ? ", ..." : "");
}

}  // namespace

struct Schema::Parts {
  Parts(const SchemaFiles& files, const Warn& warn) : loader(files, warn) {}

  SchemaLoader loader;
  pb::DynamicMessageFactory factory;
  std::vector<const pb::Descriptor*> types;
  std::vector<std::string> candidates;
};

Schema::Schema(const SchemaFiles& files, const Warn& warn)
    : parts_(std::make_unique<Parts>(files, warn)) {
  std::vector<const pb::Descriptor*>& types = parts_->types;
  for (const pb::FileDescriptor* file : parts_->loader.files()) {
    for (int i = 0; i < file->message_type_count(); ++i) types.push_back(file->message_type(i));
  }
  for (size_t i = 0; i < types.size(); ++i) {
    const pb::Descriptor& type = *types[i];
    for (int k = 0; k < type.nested_type_count(); ++k) types.push_back(type.nested_type(k));
    const bool given = !is_well_known(*type.file()) || type.file() == parts_->loader.files()[0];
    if (given && !type.options().map_entry()) parts_->candidates.push_back(type.full_name());
  }
}

Schema::~Schema() = default;

const std::vector<std::string>& Schema::candidates() const { return parts_->candidates; }

const pb::DescriptorPool& Schema::pool() const { return parts_->loader.pool(); }

std::string Schema::find_type(std::string_view name) const {
  name.remove_prefix(name.starts_with('.') ? 1 : name.rfind('/') + 1);
  if (pool().FindMessageTypeByName(std::string(name)) != nullptr) return std::string(name);
  std::vector<std::string> all;
  for (const pb::Descriptor* type : parts_->types) all.push_back(type->full_name());
  const std::string ending = "." + std::string(name);
  for (const bool exact_case : {true, false}) {
    for (const std::vector<std::string>* names : {&parts_->candidates, &all}) {
      std::vector<std::string> matches;
      for (const std::string& full : *names) {
        if (exact_case ? full.ends_with(ending) : lower("." + full).ends_with(lower(ending)))
          matches.push_back(full);
      }
      if (matches.size() == 1) return matches[0];
      if (!matches.empty())
        throw UsageError(fmt::format("--type {} could be {}", name, some_of(matches)));
    }
  }
  std::string hint = did_you_mean(name, all);
  std::vector<std::string> short_names;
  for (const pb::Descriptor* type : parts_->types) short_names.push_back(type->name());
  if (hint.empty()) hint = did_you_mean(name.substr(name.rfind('.') + 1), short_names);
  throw UsageError(fmt::format("the schema has no message {}{}", name,
                               hint.empty() ? "; it has " + some_of(parts_->candidates) : hint));
}

std::string Schema::type_of_call(std::string_view method, Direction direction) const {
  const std::vector<std::string_view> steps = split(method, '/');
  if (steps.size() < 3 || direction == Direction::Unknown) return {};
  const std::string_view service = steps[steps.size() - 2];
  const pb::MethodDescriptor* found =
      pool().FindMethodByName(fmt::format("{}.{}", service, steps.back()));
  // A .proto has one package, so one that was inferred from several names its services without
  // theirs.
  for (const pb::FileDescriptor* file : parts_->loader.files()) {
    const pb::ServiceDescriptor* const same_name =
        file->FindServiceByName(std::string(service.substr(service.rfind('.') + 1)));
    if (found == nullptr && same_name != nullptr)
      found = same_name->FindMethodByName(std::string(steps.back()));
  }
  if (found == nullptr) return {};
  return (direction == Direction::Request ? found->input_type() : found->output_type())
      ->full_name();
}

std::string Schema::type_at(std::span<const uint32_t> indexes) const {
  const pb::FileDescriptor& file = *parts_->loader.files()[0];
  const uint32_t first = indexes.empty() ? 0 : indexes[0];
  if (first >= static_cast<uint32_t>(file.message_type_count())) return {};
  const pb::Descriptor* type = file.message_type(static_cast<int>(first));
  for (size_t i = 1; i < indexes.size(); ++i) {
    if (indexes[i] >= static_cast<uint32_t>(type->nested_type_count())) return {};
    type = type->nested_type(static_cast<int>(indexes[i]));
  }
  return type->full_name();
}

void Schema::declare_types(Shapes& shapes) const { pbdump::declare_types(parts_->types, shapes); }

std::unique_ptr<pb::Message> Schema::new_message(std::string_view type) const {
  const pb::Descriptor* const descriptor = pool().FindMessageTypeByName(std::string(type));
  return std::unique_ptr<pb::Message>(
      descriptor == nullptr ? nullptr : parts_->factory.GetPrototype(descriptor)->New());
}

}  // namespace pbdump
