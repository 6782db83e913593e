#include "pbdump/schema/schema.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"
#include "pbdump/schema/declarations.h"
#include "pbdump/schema/load/loader.h"
#include "pbdump/schema/print/proto_text.h"

namespace pbdump {
namespace {

std::string some_of(std::vector<std::string> names) {
  constexpr size_t kMost = 8;
  const bool more = names.size() > kMost;
  names.resize(std::min(names.size(), kMost));
  return join(names, ", ") + (more ? ", ..." : "");
}

/// What Confluent's indexes count: the messages that the source declares in `outer`, or else at the
/// top of the file. A map's entry is not declared there.
std::vector<const pb::Descriptor*> indexed_types(const LoadedFile& file,
                                                 const pb::Descriptor* outer) {
  std::vector<const pb::Descriptor*> types;
  if (outer == nullptr) {
    for (const std::string& name : file.messages)
      types.push_back(file.descriptor->pool()->FindMessageTypeByName(name));
    return types;
  }
  for (int i = 0; i < outer->nested_type_count(); ++i) {
    if (!outer->nested_type(i)->options().map_entry()) types.push_back(outer->nested_type(i));
  }
  return types;
}

}  // namespace

struct Schema::Parts {
  template <class From>
  Parts(const From& from, const Warn& warn) : loader(from, warn) {
    for (const LoadedFile& file : loader.files()) {
      if (file.role == FileRole::Library) {
        libraries.push_back(&file);
      } else if (is_own(file)) {
        own.push_back(&file);
      }
      add_types(*file.descriptor, types);
    }
    std::vector<const pb::Descriptor*> possible;
    for (const LoadedFile* file : own.empty() ? libraries : own) {
      if (is_own(*file)) add_types(*file->descriptor, possible);
    }
    add_nested(types);
    add_nested(possible);
    for (const pb::Descriptor* type : possible) {
      if (!type->options().map_entry()) candidates.push_back(type->full_name());
    }
  }

  /// The well-known files are in nearly every schema, so they count only where one is asked for.
  bool is_own(const LoadedFile& file) const {
    return file.descriptor->package() != "google.protobuf" ||
           file.descriptor == loader.main_file() || !has_others;
  }

  static void add_types(const pb::FileDescriptor& file, std::vector<const pb::Descriptor*>& list) {
    for (int i = 0; i < file.message_type_count(); ++i) list.push_back(file.message_type(i));
  }

  static void add_nested(std::vector<const pb::Descriptor*>& list) {
    for (size_t i = 0; i < list.size(); ++i) {
      for (int k = 0; k < list[i]->nested_type_count(); ++k)
        list.push_back(list[i]->nested_type(k));
    }
  }

  const LoadedFile& loaded(const pb::FileDescriptor* file) const {
    return *std::ranges::find(loader.files(), file, &LoadedFile::descriptor);
  }

  const LoadedFile* indexed_file() const {
    if (loader.main_file() != nullptr) return &loaded(loader.main_file());
    return own.size() == 1 ? own[0] : nullptr;
  }

  SchemaLoader loader;
  const bool has_others = std::any_of(
      loader.files().begin(), loader.files().end(),
      [](const LoadedFile& file) { return file.descriptor->package() != "google.protobuf"; });
  std::vector<const LoadedFile*> own;
  std::vector<const LoadedFile*> libraries;
  std::vector<const pb::Descriptor*> types;
  std::vector<std::string> candidates;
};

Schema::Schema(const SchemaFiles& files, const Warn& warn)
    : parts_(std::make_unique<Parts>(files, warn)) {}

Schema::Schema(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

std::unique_ptr<Schema> Schema::of(const Descriptors& descriptors, const Warn& warn) {
  return std::unique_ptr<Schema>(new Schema(std::make_unique<Parts>(descriptors, warn)));
}

Schema::~Schema() = default;

const std::vector<std::string>& Schema::candidates() const { return parts_->candidates; }

bool Schema::is_library() const { return parts_->own.empty(); }

bool Schema::is_whole() const { return parts_->loader.is_whole(); }

const pb::DescriptorPool& Schema::pool() const { return parts_->loader.pool(); }

bool Schema::has_type(std::string_view full_name) const {
  return pool().FindMessageTypeByName(std::string(full_name)) != nullptr;
}

std::string Schema::find_type(std::string_view name) const {
  name.remove_prefix(name.starts_with('.') ? 1 : name.rfind('/') + 1);
  if (has_type(name)) return std::string(name);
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
        throw UsageError(
            fmt::format("{} {} could be {}", name_of(Setting::Type), name, some_of(matches)));
    }
  }
  std::string hint = did_you_mean(name, all);
  std::vector<std::string> short_names;
  for (const pb::Descriptor* type : parts_->types) short_names.push_back(type->name());
  if (hint.empty()) hint = did_you_mean(last_name(name), short_names);
  if (hint.empty() && !candidates().empty()) hint = "; it has " + some_of(candidates());
  throw UsageError(fmt::format("the schema has no message {}{}", name, hint));
}

std::string Schema::type_of_call(std::string_view method, Direction direction) const {
  const std::vector<std::string_view> steps = split(method, '/');
  if (steps.size() < 3 || direction == Direction::Unknown) return {};
  const std::string_view service = steps[steps.size() - 2];
  const pb::MethodDescriptor* found =
      pool().FindMethodByName(fmt::format("{}.{}", service, steps.back()));
  // A .proto has one package, so one that was inferred from several names its services without
  // theirs. In a collection, a service of the same name is more likely another version.
  for (const LoadedFile* file : parts_->own) {
    if (found != nullptr || file->role != FileRole::Named) continue;
    if (const auto* same_name =
            file->descriptor->FindServiceByName(std::string(last_name(service))))
      found = same_name->FindMethodByName(std::string(steps.back()));
  }
  if (found == nullptr) return {};
  const std::string& type =
      (direction == Direction::Request ? found->input_type() : found->output_type())->full_name();
  return has_type(type) ? type : "";
}

std::string Schema::indexed_file() const {
  const LoadedFile* const file = parts_->indexed_file();
  return file == nullptr ? "" : file->descriptor->name();
}

std::string Schema::type_at(std::span<const uint32_t> indexes) const {
  static constexpr uint32_t kFirst = 0;
  const LoadedFile* const file = parts_->indexed_file();
  if (file == nullptr) return {};
  const pb::Descriptor* type = nullptr;
  for (const uint32_t index : indexes.empty() ? std::span(&kFirst, 1) : indexes) {
    const std::vector<const pb::Descriptor*> types = indexed_types(*file, type);
    if (index >= types.size() || types[index] == nullptr) return {};
    type = types[index];
  }
  return type == nullptr ? "" : type->full_name();
}

std::vector<uint32_t> Schema::indexes_of(std::string_view type) const {
  std::vector<uint32_t> indexes;
  for (const pb::Descriptor* step = pool().FindMessageTypeByName(std::string(type));
       step != nullptr; step = step->containing_type()) {
    const std::vector<const pb::Descriptor*> types =
        indexed_types(parts_->loaded(step->file()), step->containing_type());
    const auto index = std::ranges::find(types, step) - types.begin();
    indexes.insert(indexes.begin(), static_cast<uint32_t>(index));
  }
  if (indexes == std::vector<uint32_t>{0}) indexes.clear();
  return indexes;
}

void Schema::declare_types(Shapes& shapes) const { pbdump::declare_types(parts_->types, shapes); }

std::vector<ProtoText> Schema::print() const {
  std::vector<ProtoText> texts;
  for (const LoadedFile& file : parts_->loader.files()) {
    if (file.provenance == Provenance::Compiled)
      texts.push_back({file.descriptor->name(), print_proto(*file.descriptor, file.syntax)});
  }
  std::ranges::sort(texts, [](const ProtoText& a, const ProtoText& b) { return a.name < b.name; });
  return texts;
}

}  // namespace pbdump
