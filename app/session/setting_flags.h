#pragma once

#include "pbdump/base/setting.h"

namespace pbdump::app {

/// The flag by which the library's advice can be followed.
inline std::string flag_of(Setting setting) {
  switch (setting) {
    case Setting::Spelling: return "--from";
    case Setting::Compression: return "--compression";
    case Setting::Framing: return "--framing";
    case Setting::Format: return "--format";
    case Setting::Skip: return "--skip";
    case Setting::Take: return "--take";
    case Setting::Lines: return "--lines";
    case Setting::KeyLog: return "--keylog";
    case Setting::MaxDepth: return "--max-depth";
    case Setting::MaxSize: return "--max-size";
    case Setting::Proto: return "--proto";
    case Setting::DescriptorSet: return "--descriptor-set";
    case Setting::ImportPath: return "-I";
    case Setting::Type: return "--type";
    case Setting::Override: return "--as";
    case Setting::IgnoreUnknown: return "--ignore-unknown";
    case Setting::SchemaId: return "--schema-id";
    case Setting::View: return "--to";
    case Setting::Select: return "--select";
    case Setting::Message: return "--message";
    case Setting::Calls: return "--calls";
    case Setting::Full: return "--full";
    case Setting::Set: return "--set";
    case Setting::Add: return "--add";
    case Setting::Delete: return "--delete";
  }
  return {};
}

}  // namespace pbdump::app
