#pragma once

#include <string>
#include <string_view>

namespace pbdump {

/// The text of a .proto file as libprotobuf 3.21 can parse it, with each token on the line where
/// it was.
struct SourceText {
  std::string text;
  std::string edition;  ///< If there is one, the text now says proto3, whose grammar is nearest.
  size_t depth = 0;     ///< Of the deepest braces.
};

/// Takes UTF-8 or UTF-16. Comments go too, since the parser would spend most of its time on them.
SourceText prepare_source(std::string_view bytes);

}  // namespace pbdump
