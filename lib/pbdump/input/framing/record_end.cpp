#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/framing/framings.h"

namespace pbdump {
namespace {

using wire::WireType;

/// A token, by offsets, since its bytes may move.
struct Step {
  uint32_t number = 0;
  WireType type = WireType::Varint;
  size_t end = 0;
};

std::optional<Step> await_step(Source& source, size_t at, size_t most) {
  for (size_t wanted = at + 1;;) {
    const Bytes bytes = source.peek(wanted).substr(0, most + 1);
    if (bytes.size() <= at) return std::nullopt;
    wire::Token token;
    const wire::Fault fault =
        wire::read_token(bytes.data() + at, bytes.data() + bytes.size(), token);
    if (fault == wire::Fault::None)
      return Step{token.number, token.type, static_cast<size_t>(token.end - bytes.data())};
    if (bytes.size() < wanted || !wire::Error{.fault = fault}.needs_more_bytes())
      return std::nullopt;
    wanted = bytes.size() + 1;
  }
}

/// How much the token at `at` looks like the first of a message, or nothing if it is none.
std::optional<int> weigh_step(Source& source, size_t at, size_t most) {
  const std::optional<Step> step = await_step(source, at, most);
  if (!step) return std::nullopt;
  return bits_before_fault(source.first(step->end).substr(at));
}

/// With no prefix to go by. Writers put fields in order, so field 1 follows only itself.
bool ends_bare_record(Source& source, size_t at, const Step& previous, size_t most) {
  // What the repeat of a tag is worth, which the field gets and a new record does not.
  constexpr int kRepeat = 2;
  if (previous.number > 1 || (previous.number == 1 && previous.type != WireType::Len)) return true;
  const std::optional<int> as_field = weigh_step(source, at, most);
  if (!as_field) return true;
  if (previous.number == 0) return false;
  const std::optional<int> as_record = weigh_step(source, at + 1, most);
  return as_record && *as_record > *as_field + kRepeat;
}

bool starts_record(Source& source, Framing framing, size_t at) {
  const std::optional<Frame> frame = await_prefix(source, framing, at);
  return frame && rules_of(framing).weigh_prefix(*frame) > 0;
}

/// Field 1, empty or of one byte, starts as a newline and a prefix do. But the next record starts
/// as this one did: with the same version, and mostly the same high bytes of an id.
bool ends_prefixed_record(Source& source, Framing framing, size_t at) {
  if (source.peek(at + 2).size() == at + 1) return true;
  if (!starts_record(source, framing, at + 1)) return false;
  const Bytes bytes = source.peek(0);
  if (bytes.substr(at + 1, 2) == bytes.substr(0, 2)) return true;
  const Frame frame = await_prefix(source, framing, at + 1).value_or(Frame{});
  if (rules_of(framing).weigh_prefix(frame) >= kStrongEvidence) return true;
  // Another schema's record, then, unless the bytes go on as fields to the end of this one.
  constexpr int kFieldsBeyondChance = 4;
  size_t next = at;
  for (int fields = 0; fields < kFieldsBeyondChance; ++fields) {
    const std::optional<Step> step = await_step(source, next, at + kDetectionWindow);
    if (!step) return true;
    next = step->end;
    const Bytes seen = source.first(next + 3);
    const Bytes rest = seen.substr(next);
    if (rest.empty() || (rest[0] == '\n' && seen.starts_with(rest.substr(1)))) break;
  }
  return false;
}

/// Whether the field from `at` to `end` runs over a newline and the prefix of this very record.
bool swallows_record(Source& source, size_t prefix_size, size_t at, size_t end) {
  for (; prefix_size > 0 && (at = source.first(end).find('\n', at + 1)) != Bytes::npos;) {
    const Bytes bytes = source.first(end);
    // Only what fits so far is worth a wait.
    if (!bytes.starts_with(bytes.substr(at + 1, prefix_size))) continue;
    const Bytes more = source.first(at + 1 + prefix_size);
    if (more.substr(at + 1) == more.substr(0, prefix_size)) return true;
  }
  return false;
}

/// Whether what lies between the newline at `at` and the next prefix is tombstones, JSON or a
/// message with no prefix. Otherwise it is the rest of a damaged record.
bool leads_to_other_records(Source& source, Framing framing, size_t at, bool follows_field,
                            size_t most) {
  const RecordEnd end = await_next_prefix(source, framing, at + 1, most);
  const Bytes rest = source.first(end.offset).substr(at + 1);
  if (!end.at_newline) return false;
  return rest.find_first_not_of('\n') == Bytes::npos ||
         (follows_field && (looks_like_json(rest) || bits_before_fault(rest) >= kClearEvidence));
}

}  // namespace

std::optional<Frame> await_prefix(Source& source, Framing framing, size_t offset) {
  for (size_t wanted = offset + 1;;) {
    const Bytes bytes = source.peek(wanted);
    Frame frame{framing};
    const wire::Status status = rules_of(framing).read_prefix(bytes.substr(offset), frame);
    if (status == wire::Status::Ok) return frame;
    if (status != wire::Status::NeedMore || bytes.size() < wanted) return std::nullopt;
    wanted = bytes.size() + 1;
  }
}

RecordEnd await_next_prefix(Source& source, Framing framing, size_t start, size_t most) {
  for (size_t at = start;;) {
    const Bytes bytes = source.peek(at + 1).substr(0, most + 1);
    if (bytes.size() <= at) return {bytes.size(), false};
    const size_t newline = bytes.find('\n', at);
    if (newline == Bytes::npos) {
      at = bytes.size();
      continue;
    }
    const bool is_last = source.peek(newline + 2).size() == newline + 1;
    if (is_last || framing == Framing::Newline) return {newline, true};
    const Bytes head = source.peek(0);
    const bool starts_alike = head[newline + 1] == head[0];
    const std::optional<Frame> next = await_prefix(source, framing, newline + 1);
    if (next && rules_of(framing).weigh_prefix(*next) >= (starts_alike ? 1 : kLikelyPrefix))
      return {newline, true};
    at = newline + 1;
  }
}

RecordEnd await_record_end(Source& source, Framing framing, size_t start, size_t most) {
  Step previous{.end = start};
  size_t open_groups = 0;
  // A newline where field 1 is out of order, to fall back on if what follows is no field.
  std::optional<size_t> suspect;
  std::optional<size_t> last_newline;
  for (size_t at = start; at <= most; at = previous.end) {
    const Bytes bytes = source.peek(at + 1);
    if (bytes.size() == at) return {at, false};
    if (bytes[at] == '\n' && open_groups == 0) {
      const bool ends = framing == Framing::Newline ? ends_bare_record(source, at, previous, most)
                                                    : ends_prefixed_record(source, framing, at);
      if (ends) return {at, true};
      const bool is_out_of_order = previous.number > 1;
      // Kubernetes writes its envelope in order, and etcdctl may print JSON after it.
      if (is_out_of_order && framing == Framing::Kubernetes) return {at, true};
      if (is_out_of_order && !suspect) suspect = at;
      last_newline = at;
    }
    const std::optional<Step> step = await_step(source, at, most);
    const bool has_prefix = framing != Framing::Newline;
    const bool is_lost = !step || (has_prefix && swallows_record(source, start, at, step->end));
    if (is_lost && suspect) return {*suspect, true};
    if (is_lost && last_newline && has_prefix &&
        leads_to_other_records(source, framing, *last_newline, *last_newline > start, most))
      return {*last_newline, true};
    if (is_lost) return await_next_prefix(source, framing, start, most);
    if (step->type == WireType::StartGroup) ++open_groups;
    if (step->type == WireType::EndGroup && open_groups > 0) --open_groups;
    previous = *step;
  }
  return {previous.end, false};
}

RecordEnd await_body_end(Source& source, const Frame& frame, size_t most, const Limits& limits) {
  constexpr int kMostTries = 8;
  const size_t start = frame.prefix.size();
  if (layout_of(frame.type).trailer_size != 0) return {source.first(most + 1).size(), false};
  const RecordEnd first =
      (frame.flags == 0 ? await_record_end : await_next_prefix)(source, frame.type, start, most);
  const Bytes bytes = source.peek(0);
  const Bytes body = bytes.substr(start, first.offset - start);
  if (!first.at_newline || bytes.substr(first.offset + 1).starts_with(bytes.substr(0, start)) ||
      (frame.flags == 0 && (compression_by_signature(body) == nullptr || is_message(body))))
    return first;
  // Compressed bytes may have a newline anywhere, and say themselves where they end.
  RecordEnd end = first;
  for (int i = 0; i < kMostTries && end.offset <= most; ++i) {
    if (decompress(source.first(end.offset).substr(start), nullptr, limits).error.empty())
      return end;
    if (!end.at_newline) break;
    end = await_next_prefix(source, frame.type, end.offset + 1, most);
  }
  return first;
}

}  // namespace pbdump
