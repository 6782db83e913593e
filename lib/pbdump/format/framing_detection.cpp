#include "pbdump/format/framing_detection.h"

#include <algorithm>

#include "pbdump/format/frame_header.h"
#include "pbdump/message/likeness.h"
#include "pbdump/message/magic.h"
#include "pbdump/text/utf8.h"

namespace pbdump {
namespace {

using wire::Status;

constexpr int kSomeEvidence = 4;
constexpr size_t kMostRecords = 64;

bool is_beyond_repair(const wire::Error& error) { return error && !error.needs_more_bytes(); }

/// Waits for up to `size` bytes at `offset`, but no longer once they cannot be a message.
/// Returns them, or nothing in that case.
std::optional<Bytes> await_message(Source& source, size_t offset, size_t size) {
  size_t whole = 0;
  for (size_t wanted = 0;;) {
    const Bytes bytes = source.peek(offset + wanted).substr(offset, size);
    const wire::Scan scan = wire::scan(bytes.substr(whole));
    if (is_beyond_repair(scan.error)) return std::nullopt;
    if (bytes.size() == size || bytes.size() < wanted) return bytes;
    whole += scan.whole;
    wanted = bytes.size() + 1;
  }
}

bool ends_at(Source& source, size_t offset) { return source.peek(offset + 1).size() == offset; }

/// Whether a gRPC frame that holds no plain message is what its flags say.
bool fits_flags(Source& source, size_t offset, const FrameHeader& header) {
  const size_t size = std::min<uint64_t>(header.payload_size, 16);
  const Bytes head = source.first(offset + size).substr(offset);
  if (head.size() < size) return false;
  if ((header.flags & Frame::kCompressed) == 0)
    return size > 0 && is_text(utf8_prefix(head, size - 1));
  return head.starts_with("\x1f\x8b") || head.starts_with('\x78') || head.starts_with("\x28\xb5") ||
         head.starts_with("\xff\x06");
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
    if (!payload || payload->size() < size) return Verdict::No;
    const bool partial = size < header.payload_size;
    if (partial ? message_evidence(*payload) < kClearEvidence : !is_message(*payload))
      return Verdict::No;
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

/// The message after a Confluent prefix, if there is a likely prefix.
std::optional<Bytes> confluent_payload(Source& source) {
  if (!source.starts_with({"\0", 1})) return std::nullopt;
  const Bytes bytes = source.first(kDetectionWindow);
  const std::optional<Frame> frame = read_confluent_prefix(bytes);
  if (!frame || frame->schema_id == 0 || frame->indexes.size() > 8) return std::nullopt;
  return bytes.substr(frame->prefix.size());
}

}  // namespace

bool breaks_as_message(Source& source) {
  const std::optional<Bytes> bytes = await_message(source, 0, kDetectionWindow);
  return !bytes || (bytes->size() < kDetectionWindow && !is_message(*bytes));
}

FramingChoice detect_intact_framing(Source& source) {
  if (is_tfrecord(source)) return {Framing::TfRecord};
  FramingChoice choice;
  for (const Framing framing :
       {Framing::Grpc, Framing::Be32, Framing::Le32, Framing::Confluent, Framing::Delimited}) {
    if (framing == Framing::Confluent) {
      // Four zero bytes and then a record are a delimited stream only by great chance.
      const bool small_id = source.starts_with({"\0\0", 2});
      const std::optional<Bytes> payload = small_id ? confluent_payload(source) : std::nullopt;
      if (payload && is_message(*payload)) return {framing};
      continue;
    }
    const Verdict verdict = judge_intact(source, framing);
    if (verdict == Verdict::Tie) choice.rival = framing;
    if (verdict != Verdict::Yes) continue;
    const bool bare_too = framing != Framing::Grpc && source.peek(0).size() < kDetectionWindow &&
                          source.ended() && is_message(source.peek(0));
    return {framing, bare_too ? std::optional(Framing::None) : std::nullopt};
  }
  return choice;
}

Framing detect_damaged_framing(Source& source) {
  if (has_tfrecord_checksum(source.first(kDetectionWindow))) return Framing::TfRecord;
  if (!breaks_as_message(source)) return Framing::None;
  const std::optional<Bytes> after_prefix = confluent_payload(source);
  if (after_prefix && !after_prefix->empty() && is_message(*after_prefix))
    return Framing::Confluent;
  const Bytes bytes = source.first(kDetectionWindow);
  if (is_text(utf8_prefix(bytes, 256))) return Framing::None;
  const bool cut_message =
      wire::scan(bytes).error.needs_more_bytes() && message_evidence(bytes) >= kClearEvidence;

  Framing best =
      after_prefix && starts_like_message(*after_prefix) ? Framing::Confluent : Framing::None;
  int best_evidence = best == Framing::None ? std::max(message_evidence(bytes), 0)
                                            : message_evidence(*after_prefix);
  for (const Framing framing : {Framing::Grpc, Framing::Be32, Framing::Le32, Framing::Delimited}) {
    const Survey survey = survey_damaged(bytes, framing);
    if (survey.valid + survey.invalid == 0 || (cut_message && survey.valid < 2 && !survey.exact))
      continue;
    // Four bytes of length seldom match the input's by chance; one byte does.
    const bool varint = framing == Framing::Delimited;
    const int evidence = survey.evidence +
                         (!survey.exact ? 0
                          : varint      ? kSomeEvidence
                                        : kStrongEvidence) -
                         (varint ? kClearEvidence : 0);
    const bool plausible = survey.exact || survey.valid >= survey.invalid;
    // A whole message after a length that it does not have is more likely behind some other header.
    const bool unfinished = bytes.size() == kDetectionWindow ||
                            !is_message(bytes.substr(read_frame_header(framing, bytes).size));
    const bool short_length =
        framing == Framing::Le32 ? bytes[3] == 0 : framing == Framing::Be32 && bytes[0] == 0;
    const bool modest = survey.records > 0 || framing == Framing::Grpc || short_length ||
                        (unfinished && (varint || bytes.size() == kDetectionWindow));
    if (plausible && modest && evidence > best_evidence) {
      best = framing;
      best_evidence = evidence;
    }
  }
  const FrameHeader grpc = read_frame_header(Framing::Grpc, bytes);
  const bool cut_grpc = grpc.status == Status::Ok && grpc.flags <= Frame::kCompressed &&
                        grpc.payload_size > bytes.size() - grpc.size;
  return best == Framing::None && cut_grpc && bytes.size() <= grpc.size + 1 ? Framing::Grpc : best;
}

FramingChoice detect_framing(Source& source) {
  const FramingChoice intact = detect_intact_framing(source);
  return intact.framing != Framing::None || intact.rival
             ? intact
             : FramingChoice{detect_damaged_framing(source)};
}

}  // namespace pbdump
