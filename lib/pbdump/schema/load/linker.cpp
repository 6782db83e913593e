#include <fmt/core.h>

#include <map>

#include "pbdump/schema/load/loader.h"
#include "pbdump/schema/load/source.h"
#include "pbdump/schema/load/symbols.h"

namespace pbdump {
namespace {

using Part = pb::DescriptorPool::ErrorCollector::ErrorLocation;
using TypedField = pb::FieldDescriptorProto;

class BuildErrors : public pb::DescriptorPool::ErrorCollector {
 public:
  explicit BuildErrors(ProtoFile& file) : file_(file) {}
  void AddError(const std::string& /*file*/, const std::string& name, const pb::Message* element,
                Part part, const std::string& message) override {
    file_.fail(element, part, file_.places ? message : name + ": " + message);
  }

 private:
  ProtoFile& file_;
};

/// Finds the types that one file names.
class Resolver {
 public:
  Resolver(ProtoFile& file, const Symbols& symbols, Lacking& lacking)
      : file_(file), symbols_(symbols), lacking_(lacking) {}

  struct Uses {
    std::vector<ProtoFile*> files;
    std::vector<std::pair<TypedField*, const ProtoFile*>> enums;
  };

  Uses resolve() {
    see_imports();
    pb::FileDescriptorProto& proto = file_.proto;
    for (TypedField& extension : *proto.mutable_extension()) resolve(extension, proto.package());
    for_each_message(proto, proto.package(), [&](auto& message, const std::string& scope) {
      for (TypedField& field : *message.mutable_field()) resolve(field, scope);
      for (TypedField& extension : *message.mutable_extension()) resolve(extension, scope);
    });
    for (pb::ServiceDescriptorProto& service : *proto.mutable_service()) {
      for (pb::MethodDescriptorProto& method : *service.mutable_method()) {
        qualify(*method.mutable_input_type(), proto.package(), method, Part::INPUT_TYPE);
        qualify(*method.mutable_output_type(), proto.package(), method, Part::OUTPUT_TYPE);
      }
    }
    note_lacking();
    return std::move(uses_);
  }

 private:
  void see_imports() {
    visible_.insert(&file_);
    std::vector<const ProtoFile*> open{&file_};
    while (!open.empty()) {
      const ProtoFile* const importer = open.back();
      open.pop_back();
      for (const ProtoFile::Import& import : importer->imports) {
        if (importer != &file_ && !import.is_public) continue;
        if (import.file == nullptr) {
          missing_.push_back(import.name);
        } else if (visible_.insert(import.file).second) {
          has_broken_import_ |= import.file->has_failed();
          open.push_back(import.file);
        }
      }
    }
  }

  const Symbols::Symbol* qualify(std::string& name, const std::string& scope,
                                 const pb::Message& element, Part part) {
    if (const Symbols::Entry* const found = symbols_.find_type(name, scope, visible_)) {
      name = "." + found->first;
      ProtoFile* const owner = found->second.file;
      if (owner != &file_ && used_.insert(owner).second) uses_.files.push_back(owner);
      return &found->second;
    }
    unresolved_.push_back(name.substr(name.starts_with('.') ? 1 : 0));
    if (file_.provenance == Provenance::Source && missing_.empty() && !has_broken_import_)
      file_.fail(&element, part, fmt::format("\"{}\" is not defined.", name));
    return nullptr;
  }

  void resolve(TypedField& field, const std::string& scope) {
    if (field.has_extendee()) qualify(*field.mutable_extendee(), scope, field, Part::EXTENDEE);
    if (!field.has_type_name()) return;
    const Symbols::Symbol* const type =
        qualify(*field.mutable_type_name(), scope, field, Part::TYPE);
    if (type == nullptr) {
      const bool is_enum = field.type() == TypedField::TYPE_ENUM || field.has_default_value() ||
                           field.options().packed();
      if (is_enum) uses_.enums.emplace_back(&field, nullptr);
    } else if (type->kind == Symbols::Kind::Enum) {
      field.set_type(TypedField::TYPE_ENUM);
      uses_.enums.emplace_back(&field, type->file);
    } else if (field.type() != TypedField::TYPE_GROUP) {
      field.set_type(TypedField::TYPE_MESSAGE);
    }
  }

  void note_lacking() {
    if (file_.has_failed()) return;
    if (file_.provenance == Provenance::Source) {
      for (const std::string& name : missing_) {
        // Newer ones of these, such as cpp_features.proto, hold only options.
        if (!name.starts_with("google/protobuf/") || !unresolved_.empty())
          lacking_.sources.insert(name);
      }
    } else if (!unresolved_.empty()) {
      const std::vector<std::string>& names = missing_.empty() ? unresolved_ : missing_;
      lacking_.compiled.insert(names.begin(), names.end());
    }
  }

  ProtoFile& file_;
  const Symbols& symbols_;
  Lacking& lacking_;
  Symbols::FileSet visible_;
  Symbols::FileSet used_;
  std::vector<std::string> missing_;
  std::vector<std::string> unresolved_;
  bool has_broken_import_ = false;
  Uses uses_;
};

/// Whether a compiled file defines options, and so may be an import that types never lead to.
bool holds_options(const ProtoFile& file) {
  return file.provenance == Provenance::Compiled &&
         std::ranges::any_of(file.proto.extension(), [](const TypedField& field) {
           return field.extendee().starts_with(".google.protobuf.");
         });
}

class Linker {
 public:
  Linker(ProtoFiles& files, pb::DescriptorPool& pool) : files_(files), pool_(pool) {}

  Lacking run() {
    find_imports_by_name();
    // The well-known types go first, so that no odd copy of one takes its place.
    for (const bool built_in : {true, false}) {
      for (ProtoFile& file : files_) {
        if ((file.provenance == Provenance::BuiltIn) == built_in && !file.has_failed())
          symbols_.add(file);
      }
    }
    for (ProtoFile& file : files_) build_after_imports(file);
    return std::move(lacking_);
  }

 private:
  struct Task {
    ProtoFile* file;
    Resolver::Uses uses;
    size_t next = 0;
  };

  /// Also makes the names distinct, as a pool needs them.
  void find_imports_by_name() {
    std::map<std::string, ProtoFile*> by_name;
    std::map<std::string, int> copies;
    for (ProtoFile& file : files_) {
      const std::string name = file.proto.name();
      const std::string stem = name.substr(0, name.rfind(".proto"));
      while (!by_name.try_emplace(file.proto.name(), &file).second)
        file.proto.set_name(fmt::format("{}_{}.proto", stem, ++copies[name] + 1));
    }
    for (ProtoFile& file : files_) {
      for (ProtoFile::Import& import : file.imports) {
        const auto found = by_name.find(import.name);
        if (import.file == nullptr && found != by_name.end()) import.file = found->second;
        // Go registers some files by a shorter path than their importers use.
        const auto shorter = by_name.find(import.name.substr(import.name.rfind('/') + 1));
        if (import.file == nullptr && shorter != by_name.end() && shorter->second != &file &&
            holds_options(*shorter->second))
          import.file = shorter->second;
      }
    }
  }

  /// Depth first, on a stack of its own. An import that closes a cycle is left out.
  void build_after_imports(ProtoFile& first) {
    std::vector<Task> tasks;
    start(first, tasks);
    while (!tasks.empty()) {
      Task& task = tasks.back();
      if (task.next < task.uses.files.size()) {
        start(*task.uses.files[task.next++], tasks);
        continue;
      }
      if (!task.file->has_failed()) build(*task.file, task.uses);
      tasks.pop_back();
    }
  }

  void start(ProtoFile& file, std::vector<Task>& tasks) {
    if (file.has_failed() || !started_.insert(&file).second) return;
    Resolver::Uses uses = Resolver(file, symbols_, lacking_).resolve();
    for (const ProtoFile::Import& import : file.imports) {
      if (import.file != nullptr) uses.files.push_back(import.file);
    }
    tasks.push_back({&file, std::move(uses)});
  }

  static void list_dependencies(ProtoFile& file, const Resolver::Uses& uses) {
    pb::FileDescriptorProto& proto = file.proto;
    proto.clear_dependency();
    proto.clear_public_dependency();
    proto.clear_weak_dependency();
    std::set<std::string> names;
    for (const ProtoFile* const used : uses.files) {
      if (used->built != nullptr) names.insert(used->proto.name());
    }
    for (const std::string& name : names) proto.add_dependency(name);
  }

  void build(ProtoFile& file, const Resolver::Uses& uses) {
    list_dependencies(file, uses);
    for (const auto& [field, owner] : uses.enums) {
      if (owner == &file || (owner != nullptr && owner->built != nullptr)) continue;
      field->set_type(TypedField::TYPE_INT32);
      field->clear_type_name();
      field->clear_default_value();
    }
    clear_code_options(file.proto);
    file.syntax = file.proto.syntax();
    if (file.syntax == "editions") lower_to_proto2(file.proto);
    BuildErrors errors(file);
    file.built = pool_.BuildFileCollectingErrors(file.proto, &errors);
    if (file.built != nullptr || file.syntax != "proto3") return;
    // This libprotobuf refuses valid proto3: an edition's enum, or names that differ only by case.
    file.errors.clear();
    lower_to_proto2(file.proto);
    file.built = pool_.BuildFileCollectingErrors(file.proto, &errors);
  }

  ProtoFiles& files_;
  pb::DescriptorPool& pool_;
  Symbols symbols_;
  Symbols::FileSet started_;
  Lacking lacking_;
};

}  // namespace

Lacking link_files(ProtoFiles& files, pb::DescriptorPool& pool) {
  pool.AllowUnknownDependencies();
  return Linker(files, pool).run();
}

}  // namespace pbdump
