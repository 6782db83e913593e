#include "pbdump/input/container/members.h"

#include <algorithm>
#include <array>

#include "pbdump/input/container/verdict.h"

namespace pbdump {
namespace {

bool is_named_as_protobuf(std::string_view name) {
  constexpr std::array<std::string_view, 5> kEndings{".pb", ".binpb", ".protobuf", ".protoset",
                                                     ".pb.gz"};
  return std::ranges::any_of(kEndings, [name](auto ending) { return name.ends_with(ending); });
}

bool is_write_ahead_log(Bytes start) {
  constexpr size_t kHeaderSize = 32;
  return start.size() > kHeaderSize &&
         (start.starts_with("\x37\x7f\x06\x82") || start.starts_with("\x37\x7f\x06\x83"));
}

}  // namespace

Members::Outcome Members::offer(std::string_view name, Source& content) {
  const Bytes start = content.first(kDetectionWindow);
  if (!context_.admit_unpacked(start.size())) return Outcome::OverLimit;
  if (is_write_ahead_log(start)) {
    context_.receiver().diagnostic(
        {Severity::Warning,
         "the rows in this write-ahead log are seen only if the archive is unpacked first",
         {.place = name}});
  }
  Part part{.origin = {.place = name, .series = name}};
  const Verdict verdict = start.empty() ? Verdict{} : judge_part(start, part, context_);
  const bool is_declared = is_named_as_protobuf(name) && verdict.kind != Verdict::Kind::Text;
  // The iWork archives of one document share their types, which their own series tell apart.
  if (name.ends_with(".iwa")) part.origin.series = {};
  if ((is_declared || verdict.convinces(binary_others_)) && contents_.read(content, part) > 0)
    return Outcome::Read;
  if (verdict.kind == Verdict::Kind::Other) ++binary_others_;
  contents_.skip(name);
  return Outcome::Skipped;
}

}  // namespace pbdump
