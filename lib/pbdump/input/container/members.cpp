#include <algorithm>
#include <array>

#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/container/sqlite_log.h"
#include "pbdump/input/document/payload_finder.h"

namespace pbdump {
namespace {

/// "events/*.bin". The files of one folder that end alike are a series.
std::string kind_of_member(std::string_view name) {
  const size_t folder = name.rfind('/') + 1;
  return std::string(name.substr(0, folder))
      .append("*")
      .append(name.substr(std::min(name.find('.', folder), name.size())));
}

}  // namespace

bool is_named_as_protobuf(std::string_view name) {
  constexpr std::array<std::string_view, 5> kEndings{".pb", ".binpb", ".protobuf", ".protoset",
                                                     ".pb.gz"};
  return std::ranges::any_of(kEndings, [name](auto ending) { return name.ends_with(ending); });
}

Members::Outcome Members::offer(std::string_view name, Source& content) {
  const Bytes start = content.first(kDetectionWindow);
  if (!context_.admit_unpacked(start.size())) {
    contents_.flush();
    return Outcome::OverLimit;
  }
  if (is_write_ahead_log(start)) {
    context_.receiver().diagnostic(
        {Severity::Warning,
         "the rows in this write-ahead log are seen only if the archive is unpacked first",
         {.place = name}});
  }
  // The iWork archives of one document share their types, which their own series tell apart.
  const Origin origin{.place = name, .series = name.ends_with(".iwa") ? "" : name};
  // A word or a number may well parse, and source code is full of tokens that do.
  constexpr int kTextPrior = -20;
  const bool is_text = is_text_to_search(start);

  if (start.starts_with(kAppleDoubleMagic)) {
    contents_.skip(" of macOS metadata", name);
    return Outcome::Skipped;
  }
  Payload payload{start, is_text ? kTextPrior : is_named_as_protobuf(name) ? kDeclared : 0};
  payload.as_input = kAllKinds;
  payload.may_carve = !is_text;
  if (start.size() < kDetectionWindow) {
    contents_.offer(kind_of_member(name), payload, origin);
    return Outcome::Read;
  }

  // A long one is read as a file is, if its start convinces.
  const std::string_view why = why_skipped(start);
  Content trial;
  trial.unwrap(payload, {Wrapping{}}, Content::Depth::Trial, context_);
  const int bits = is_text ? trial.bits() : std::max(trial.bits(), bits_before_fault(start));
  const bool convinces = bits + payload.prior >= kStrongEvidence;
  if (convinces ? contents_.read(content, {origin}) > 0
                : !is_text && !context_.is_nested() && contents_.carve(content, origin))
    return Outcome::Read;
  contents_.skip(why, name);
  return Outcome::Skipped;
}

}  // namespace pbdump
