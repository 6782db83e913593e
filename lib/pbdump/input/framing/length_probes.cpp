#include <algorithm>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/detect/magic.h"
#include "pbdump/input/bare_message.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/framing/length_frames.h"
#include "pbdump/input/framing/payload.h"
#include "pbdump/input/framing/records.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

using wire::Status;

constexpr int kSomeEvidence = 4;
constexpr size_t kMostRecords = 64;

bool ends_at(Source& source, size_t offset) { return source.peek(offset + 1).size() == offset; }

/// Whether a gRPC frame that holds no plain message is what its flags say.
bool fits_flags(Source& source, size_t offset, const FrameHeader& header) {
  const size_t size = std::min<uint64_t>(header.payload_size, 16);
  const Bytes head = source.first(offset + size).substr(offset);
  if (head.size() < size) return false;
  if ((header.flags & Frame::kCompressed) == 0)
    return size > 0 && is_text(utf8_prefix(head, size - 1));
  if (head.starts_with("\x1f\x8b") || head.starts_with('\x78') || head.starts_with("\x28\xb5") ||
      head.starts_with("\xff\x06"))
    return true;
  if (header.payload_size > kDetectionWindow) return false;
  const Bytes payload = source.first(offset + header.payload_size).substr(offset);
  return payload.size() == header.payload_size &&
         decompress(payload, nullptr, {.max_size = kDetectionWindow}).layer.format != nullptr;
}

/// Whether a payload that is no message is an envelope around one.
bool holds_envelope(Source& source, Framing framing, size_t offset, size_t size) {
  const Bytes head = source.first(offset + 1).substr(offset);
  if (size == 0 || !may_start_envelope(head) || !breaks_as_message(source)) return false;
  const Bytes payload = source.first(offset + size).substr(offset);
  const std::optional<Frame> frame = find_envelope(framing, payload);
  return payload.size() == size && frame &&
         message_evidence(payload.substr(frame->prefix.size())) >= kSomeEvidence;
}

/// What the first records say.
struct Survey {
  size_t records = 0;
  size_t valid = 0;  ///< Not counting empty ones.
  size_t invalid = 0;
  size_t end = 0;
  int evidence = 0;
  size_t first_end = 0;
  int first_evidence = 0;
  bool exact = false;  ///< The last record ends where the input does.
};

/// Whether valid records so far outweigh the same bytes as the start of one bare message.
bool beats_bare_message(Source& source, const Survey& survey) {
  constexpr size_t kFewestBytes = 3;
  if (survey.evidence < kSomeEvidence || source.first(survey.end).size() <= kFewestBytes)
    return false;
  const Bytes bytes = source.first(survey.end);
  const int bare = message_evidence(bytes);
  if (is_beyond_repair(wire::scan(bytes).error)) return survey.evidence > bare;
  return survey.valid >= 2 && survey.evidence >= kStrongEvidence && bare < kSomeEvidence;
}

enum class Verdict : uint8_t { No, Tie, Yes };

Verdict judge_intact(Source& source, Framing framing) {
  Survey survey;
  while (survey.records < kMostRecords * 64 && survey.end < kDetectionWindow &&
         !(survey.exact = ends_at(source, survey.end))) {
    const FrameHeader header = await_frame_header(source, framing, survey.end);
    // Waiting for a longer record would hold up live streams of the other framings.
    const uint64_t longest =
        framing == Framing::Grpc || framing == Framing::Delimited || survey.valid > 0
            ? UINT32_MAX / 4
            : 1 << 24;
    if (header.status != Status::Ok || header.payload_size >= longest) return Verdict::No;
    const size_t offset = survey.end + header.size;
    if (header.flags != 0) return fits_flags(source, offset, header) ? Verdict::Yes : Verdict::No;
    const size_t size = std::min<uint64_t>(header.payload_size, kDetectionWindow);
    if (size >= 3 && source.first(offset + 1).ends_with('\x1f') &&
        source.first(offset + 3).ends_with(kGzipMagic) && breaks_as_message(source))
      return Verdict::Yes;
    const std::optional<Bytes> payload = await_message(source, offset, size);
    if (payload && payload->size() < size) return Verdict::No;
    const bool partial = size < header.payload_size;
    const bool is_valid =
        payload && (partial ? message_evidence(*payload) >= kClearEvidence : is_message(*payload));
    // After empty records, an envelope's own zeros would be taken for lengths.
    if (!is_valid)
      return survey.end == 0 && holds_envelope(source, framing, offset, size) ? Verdict::Yes
                                                                              : Verdict::No;
    // No message starts with a zero byte, so there is nothing for gRPC to outweigh.
    if (framing == Framing::Grpc && size > 0) return Verdict::Yes;
    ++survey.records;
    survey.end = offset + size;
    if (size == 0) continue;
    survey.evidence += ++survey.valid <= kMostRecords ? message_evidence(*payload) : 0;
    if (survey.valid == 1) {
      survey.first_evidence = survey.evidence;
      survey.first_end = survey.end;
    }
    const bool could_be_schema_id = framing == Framing::Be32 && survey.end <= 6;
    if (!could_be_schema_id && survey.valid <= kMostRecords && beats_bare_message(source, survey))
      return Verdict::Yes;
  }
  if (survey.valid == 0)
    return framing == Framing::Grpc && survey.exact && survey.records > 0 ? Verdict::Yes
                                                                          : Verdict::No;
  const int bare = message_evidence(source.first(survey.end));
  if (breaks_as_message(source))
    return survey.valid > 1 || survey.evidence >= bare ? Verdict::Yes : Verdict::No;
  // Both readings are valid, so they are weighed on the same bytes. Four bytes of length seldom fit
  // by chance.
  const int margin = framing == Framing::Delimited ? kClearEvidence : 0;
  if (survey.first_evidence >=
      std::max(message_evidence(source.first(survey.first_end)) + margin, kClearEvidence))
    return Verdict::Yes;
  if (survey.valid > 1 && survey.valid <= kMostRecords / 4 &&
      survey.evidence >= 2 * std::max(bare, 0) + kSomeEvidence)
    return Verdict::Yes;
  if (survey.valid > 1 && bare < 0 && survey.evidence >= kClearEvidence) return Verdict::Yes;
  return survey.evidence >= kSomeEvidence ? Verdict::Tie : Verdict::No;
}

Survey survey_damaged(Bytes bytes, Framing framing) {
  Survey survey;
  for (; survey.records < kMostRecords && !(survey.exact = bytes.empty()); ++survey.records) {
    const FrameHeader header = read_frame_header(framing, bytes);
    if (header.status != Status::Ok) break;
    const Bytes payload = bytes.substr(header.size, header.payload_size);
    const bool cut = payload.size() < header.payload_size;
    const wire::Error error = wire::scan(payload).error;
    if (!payload.empty())
      ++(!error || (cut && error.needs_more_bytes()) ? survey.valid : survey.invalid);
    if (!error || survey.records == 0) survey.evidence += message_evidence(payload);
    if (cut) break;
    bytes.remove_prefix(header.size + payload.size());
  }
  return survey;
}

bool is_tfrecord(Source& source) {
  // A first record is under 16 MiB or else is found later, so most streams are not waited for.
  for (size_t size = 4; size <= 8; ++size) {
    if (const Bytes head = source.first(size); head.size() < size || head.back() != 0) return false;
  }
  return read_frame_header(Framing::TfRecord, source.first(12)).status == Status::Ok;
}

/// Whether either checksum of a first record is right.
bool has_tfrecord_checksum(Bytes bytes) {
  constexpr size_t kOverhead = 16;
  if (read_frame_header(Framing::TfRecord, bytes).status == Status::Ok) return true;
  const uint64_t size = bytes.size() < kOverhead ? 0 : wire::load_fixed<uint64_t>(bytes.data());
  return size > 0 && size <= bytes.size() - kOverhead &&
         bytes.substr(12 + size, 4) == frame_suffix({Framing::TfRecord}, bytes.substr(12, size));
}

bool has_short_length(Framing framing) { return rules_of(framing).longest == UINT16_MAX; }

/// Two bytes of length are also an empty record and a varint, or a field that is zero. So one
/// record proves them only if it fills an input that is no message.
Verdict judge_short_lengths(Source& source, Framing framing, uint64_t longest_first) {
  constexpr size_t kRecordsBeyondChance = 3;
  Survey survey;
  bool start_alike = true;
  while (survey.valid < kRecordsBeyondChance && survey.records < kMostRecords &&
         !(survey.exact = ends_at(source, survey.end))) {
    const FrameHeader header = await_frame_header(source, framing, survey.end);
    if (header.status != Status::Ok) return Verdict::No;
    if (survey.records == 0 && (header.payload_size == 0 || header.payload_size > longest_first))
      return Verdict::No;
    const std::optional<Bytes> payload =
        await_message(source, survey.end + header.size, header.payload_size);
    if (!payload || payload->size() < header.payload_size || !is_message(*payload))
      return Verdict::No;
    ++survey.records;
    start_alike &= payload->starts_with(source.peek(0).substr(header.size, 1));
    survey.valid += payload->empty() ? 0U : 1U;
    survey.end += header.size + payload->size();
    survey.evidence += message_evidence(*payload);
    const bool is_sure = survey.valid > 1 && survey.evidence >= kClearEvidence;
    if (is_sure && is_beyond_repair(wire::scan(source.first(survey.end)).error))
      return Verdict::Yes;
  }
  if (survey.evidence < kSomeEvidence) return Verdict::No;
  if (!is_message(source.first(survey.end))) return Verdict::Yes;
  if (survey.valid < 2) return Verdict::No;
  // As one message, the fields would start afresh after each field that is zero.
  const int bare = message_evidence(source.first(survey.end));
  const bool is_long_run = survey.valid >= kRecordsBeyondChance;
  if (!start_alike && !is_long_run) return Verdict::Tie;
  return survey.evidence >= bare + (start_alike ? 0 : kClearEvidence) ? Verdict::Yes : Verdict::Tie;
}

bool starts_with_padded_length(Source& source) {
  const FrameHeader header = await_frame_header(source, Framing::Delimited, 0);
  return header.status == Status::Ok && header.size > wire::varint_size(header.payload_size);
}

Fit fit_of(Verdict verdict, Source& source) {
  if (verdict != Verdict::Yes) return {verdict == Verdict::Tie ? 0 : kNoFit};
  const bool is_message_too =
      source.ended() && source.peek(0).size() < kDetectionWindow && is_message(source.peek(0));
  return {.bits = kCertain, .rival = is_message_too ? "one message (--framing none)" : ""};
}

int weigh_damaged(Bytes bytes, Framing framing) {
  const Survey survey = survey_damaged(bytes, framing);
  if (survey.valid + survey.invalid == 0) return kNoFit;
  if (!survey.exact && survey.valid < survey.invalid) return kNoFit;
  const auto is_cut_message = [bytes] {
    return message_evidence(bytes) >= kClearEvidence && wire::scan(bytes).error.needs_more_bytes();
  };
  if (survey.valid < 2 && !survey.exact && is_cut_message()) return kNoFit;
  // Four bytes of length seldom match the input's by chance; one or two do.
  const bool is_short = framing == Framing::Delimited || has_short_length(framing);
  if (has_short_length(framing) && survey.valid < 2) return kNoFit;
  int evidence = survey.evidence - (is_short ? kClearEvidence : 0);
  if (survey.exact) evidence += is_short ? kSomeEvidence : kStrongEvidence;
  if (survey.records > 0 || framing == Framing::Grpc) return evidence;

  // The first record is cut off, so its length must be one that a writer would have meant.
  const FrameHeader header = read_frame_header(framing, bytes);
  constexpr uint64_t kUsualLength = uint64_t{1} << 24;
  if (!is_short && header.payload_size < kUsualLength) return evidence;
  // A whole message after a length that it does not have is more likely behind some other header.
  if (bytes.size() == kDetectionWindow) return is_short ? evidence : evidence - kClearEvidence;
  return is_short && !is_message(bytes.substr(header.size)) ? evidence : kNoFit;
}

/// A header and next to nothing after it.
bool is_bare_grpc_header(Bytes bytes) {
  const FrameHeader header = read_frame_header(Framing::Grpc, bytes);
  return header.status == Status::Ok && header.flags <= Frame::kCompressed &&
         bytes.size() <= header.size + 1 && header.payload_size > bytes.size() - header.size;
}

}  // namespace

Fit glance_at_length_frames(Source& input, Context& context) {
  // A varint stream's first two bytes make a longer one, which must not be waited for.
  constexpr uint64_t kShortFirstRecord = 511;
  const Framing framing = framing_of(context.format());
  if (framing == Framing::TfRecord) return {is_tfrecord(input) ? kCertain : kNoFit};
  // A le16 length of 128 to 255 is a padded varint too, and writers seldom pad.
  if (framing == Framing::Delimited && starts_with_padded_length(input) &&
      judge_short_lengths(input, Framing::Le16, kShortFirstRecord) == Verdict::Yes)
    return {};
  return fit_of(has_short_length(framing) ? judge_short_lengths(input, framing, kShortFirstRecord)
                                          : judge_intact(input, framing),
                input);
}

Fit probe_length_frames(Source& input, Context& context) {
  const Framing framing = framing_of(context.format());
  const Bytes bytes = input.first(kDetectionWindow);
  if (framing == Framing::TfRecord) return {has_tfrecord_checksum(bytes) ? kCertain : kNoFit};
  if (is_text(utf8_prefix(bytes, 256))) return {};
  int bits = weigh_damaged(bytes, framing);
  if (has_short_length(framing) && judge_short_lengths(input, framing, UINT16_MAX) == Verdict::Yes)
    bits = kStrongEvidence + survey_damaged(bytes, framing).evidence;
  if (framing == Framing::Grpc && is_bare_grpc_header(bytes)) bits = std::max(bits, 1);
  return {bits > 0 && breaks_as_message(input) ? bits : kNoFit};
}

}  // namespace pbdump
