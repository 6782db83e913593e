#include "pbdump/schema/load/loader.h"

#include <fmt/core.h>

#include "pbdump/base/strings.h"
#include "pbdump/schema/load/images.h"

namespace pbdump {
namespace {

/// A tree may have hundreds of bad files, and the dump should still be seen.
constexpr size_t kMostFileWarnings = 5;

void refuse_broken_named(const ProtoFiles& files) {
  for (const ProtoFile& file : files) {
    if (file.role == FileRole::Named && file.has_failed())
      throw UsageError(join(file.errors, "\n"));
  }
}

void warn_of_files(const ProtoFiles& files, const Warn& warn) {
  size_t failed = 0;
  size_t warnings = 0;
  for (const ProtoFile& file : files) {
    // A well-known file fails only where another has taken its names.
    if (file.provenance == Provenance::BuiltIn) continue;
    if (file.has_failed() && ++failed <= kMostFileWarnings)
      warn("a file of the schema is left out: " + file.errors[0]);
    if (!file.warnings.empty() && ++warnings <= kMostFileWarnings) warn(file.warnings[0]);
  }
  if (failed > kMostFileWarnings)
    warn(fmt::format("in all, {} of the schema are left out", count_of(failed, "file")));
}

std::string listed(const std::set<std::string>& names) {
  return join({names.begin(), names.end()}, ", ");
}

}  // namespace

SchemaLoader::SchemaLoader(const SchemaFiles& given, const Warn& warn) {
  pb::SetLogHandler(nullptr);
  GatheredFiles gathered = gather_files(given, warn);
  load(gathered.files,
       given.descriptor_sets.empty() ? "" : "; make the set with protoc --include_imports", warn);
  if (gathered.main_file != nullptr) main_file_ = gathered.main_file->built;
}

SchemaLoader::SchemaLoader(const Descriptors& descriptors, const Warn& warn) {
  pb::SetLogHandler(nullptr);
  ProtoFiles files;
  add_compiled(files, descriptors, FileRole::Found);
  load(files, "", warn);
}

void SchemaLoader::load(ProtoFiles& files, std::string_view advice_on_compiled, const Warn& warn) {
  refuse_broken_named(files);
  add_built_in(files);
  const Lacking lacking = link_files(files, pool_);
  refuse_broken_named(files);
  warn_of_files(files, warn);
  if (!lacking.sources.empty()) {
    warn(
        fmt::format("cannot find the imported {}; options from there are ignored and types are "
                    "guessed; {} names a directory to look in",
                    listed(lacking.sources), name_of(Setting::ImportPath)));
  }
  if (!lacking.compiled.empty()) {
    warn(fmt::format("the descriptors lack {}, so some types are guessed{}",
                     listed(lacking.compiled), advice_on_compiled));
  }
  is_whole_ = lacking.sources.empty() && lacking.compiled.empty();
  for (ProtoFile& file : files) {
    if (file.built == nullptr) continue;
    files_.push_back(
        {file.built, file.provenance, file.role, file.syntax, std::move(file.messages)});
  }
}

}  // namespace pbdump
