#include "pbdump/input/chain.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/detect/layout_fit.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/call_status.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/messages.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

/// What a compression adds by coming off without a fault. It is kept below what convinces, since
/// other things are compressed too.
constexpr int kCompressionBits = 8;
/// A container, or a text in which a search has found payloads, needs no help from a series.
constexpr int kBitsOfInput = 64;
constexpr size_t kMostRecordsWeighed = 64;

/// The part of the prefix that was compressed with the message is read once it can be.
bool read_rest_of_prefix(Record& record) {
  Frame& frame = record.frame;
  const FramingRules& rules = rules_of(frame.innermost());
  if (rules.compressed_from == 0) return true;
  Frame plain = frame;
  plain.flags = 0;
  const std::string whole =
      rules.write_prefix(plain, 0).substr(0, rules.compressed_from).append(record.bytes);
  if (rules.read_prefix(whole, plain) != wire::Status::Ok) return false;
  frame.indexes = plain.indexes;
  record.bytes.remove_prefix(plain.prefix.size() - rules.compressed_from);
  return true;
}

bool is_container(const Trial& trial) {
  return has_layer(trial.layers, FormatKind::Container) ||
         has_layer(trial.layers, FormatKind::Capture);
}

}  // namespace

void Content::unwrap(const Payload& payload, const Chain& chain, Depth depth, Context& context,
                     const Frame& frame) {
  records.clear();
  fault = payload.fault;
  as_input.reset();
  context_ = &context;
  input_kinds_ = payload.as_input.is_empty() ? kWrappings : payload.as_input;
  depth_ = depth;
  is_cut_ = false;
  layer_bits_ = 0;
  unpacked_ = 0;
  storage_used_ = 0;
  open_peel_ = Peel::kNone;
  follow(chain, {payload.bytes, frame});
}

void Content::follow(Wrappings steps, Record record) {
  if ((record.frame.flags & Frame::kCompressed) != 0) undo_flagged_compression(record);
  if (steps.empty() || record.frame.flags != 0 || record.bytes.empty()) {
    if (peels != nullptr && record.frame.flags == 0) note({}, record.bytes, record.bytes);
    records.push_back(std::move(record));
  } else if (steps[0].format == nullptr) {
    as_input = context_->weigh(record.bytes, {.kinds = input_kinds_});
    records.push_back(std::move(record));
  } else if (steps[0].is(FormatKind::Spelling)) {
    undo_spelling(steps, std::move(record));
  } else if (steps[0].is(FormatKind::Compression)) {
    undo_compression(steps, std::move(record));
  } else if (is_envelope(steps[0].layout.framing)) {
    undo_envelope(steps, std::move(record));
  } else {
    undo_layout(steps, record);
  }
}

void Content::undo_spelling(Wrappings steps, Record record) {
  const Format& spelling = *steps[0].format;
  std::string& bytes = new_storage();
  std::string why;
  if (!spelling.read_word(record.bytes, bytes, why))
    why = fmt::format("this is not {}", spelling.name);
  fail(std::move(why));
  note(steps[0], record.bytes, bytes);
  record.bytes = bytes;
  if (record.frame.type != Framing::None) {
    record.frame.compression = spelling.name;
    record.frame.is_sealed = true;
  }
  follow(steps.subspan(1), std::move(record));
}

/// Senders often leave their short messages as they are.
void Content::undo_compression(Wrappings steps, Record record) {
  const Format* const compression = steps[0].format;
  const bool is_plain =
      compression->probe == nullptr && compression_by_signature(record.bytes) != compression;
  if (!is_plain) unpack(record, compression);
  follow(steps.subspan(1), std::move(record));
}

void Content::undo_flagged_compression(Record& record) {
  const std::optional<const Format*> given = context_->options().compression;
  if (given == nullptr || !fault.empty()) return;
  Record plain = record;
  if (!unpack(plain, given.value_or(nullptr))) {
    fault = about_frame(record.frame.type, record.frame.offset, "cannot be decompressed: " + fault);
  } else if (!read_rest_of_prefix(plain)) {
    fault = about_frame(record.frame.type, record.frame.offset, "has a damaged prefix");
  } else {
    record = std::move(plain);

    record.frame.flags &= static_cast<uint8_t>(~Frame::kCompressed);
  }
}

bool Content::unpack(Record& record, const Format* compression) {
  Budget& budget = context_->budget();
  const bool is_trial = depth_ == Depth::Trial || context_->is_trial();
  Decompressed content{.error = "there has been too much to unpack"};
  Packaging packaging;
  if (!is_trial || !budget.is_spent()) {
    // The frames of one payload share a limit, as they would if they were compressed together.
    const Limits& limits = context_->limits();
    const size_t most = is_trial ? kTrialSize : SIZE_MAX;
    content = unpacked_ > limits.max_size
                  ? Decompressed{.error = "it expands to " + limits.over_max_size()}
                  : decompress(record.bytes, compression, limits, most,
                               peels == nullptr ? nullptr : &packaging);
  }
  if (is_trial) budget.spend(content.bytes.size());
  unpacked_ += content.bytes.size();
  is_cut_ |= content.has_more;
  const Bytes packed = record.bytes;
  record.bytes = new_storage() = std::move(content.bytes);
  note({content.layer.format}, packed, record.bytes, std::move(packaging));
  record.frame.is_sealed |= !record.frame.compression.empty();
  record.frame.compression = content.layer.format == nullptr ? "" : content.layer.format->name;

  layer_bits_ += kCompressionBits;
  const bool is_intact = content.error.empty();
  fail(std::move(content.error));
  return is_intact;
}

void Content::undo_envelope(Wrappings steps, Record record) {
  const FramingRules& rules = rules_of(steps[0].layout.framing);
  const size_t trailer = rules.layout.trailer_size;
  Frame frame{steps[0].layout.framing};
  if (rules.read_prefix(record.bytes, frame) != wire::Status::Ok ||
      record.bytes.size() < frame.prefix.size() + trailer) {
    fail(fmt::format("there is no {}'s prefix", rules.noun));
    return records.push_back(std::move(record));
  }
  layer_bits_ += rules.weigh_prefix(frame) / 2;
  const Bytes whole = record.bytes;
  frame.suffix = record.bytes.substr(record.bytes.size() - trailer);
  record.bytes =
      record.bytes.substr(frame.prefix.size(), record.bytes.size() - frame.prefix.size() - trailer);
  note(steps[0], whole, record.bytes);
  if (frame.suffix != frame_suffix(frame, record.bytes))
    fail(about_frame(frame.type, 0, "has a wrong checksum"));

  Frame& outer = record.frame;
  if (outer.type == Framing::None) {
    frame.compression = outer.compression;
    outer = std::move(frame);
  } else if (can_nest(outer.type, frame.type) && outer.compression.empty() && frame.flags == 0) {
    nest_envelope(outer, std::move(frame));
  } else {
    outer.is_sealed = true;
    if (frame.flags != 0)
      fail(fmt::format("a compressed {} is not read inside a frame", rules.noun));
  }
  follow(steps.subspan(1), std::move(record));
}

void Content::undo_layout(Wrappings steps, const Record& record) {
  const Layout& layout = steps[0].layout;
  const size_t parent = open_peel_;
  bool has_message = false;
  for (Bytes rest = record.bytes; !rest.empty();) {
    const uint64_t offset = record.bytes.size() - rest.size();
    const FrameHeader header = read_frame_header(layout, rest);
    if (header.status != wire::Status::Ok) {
      const bool is_cut = header.status == wire::Status::NeedMore;
      if (!is_cut || !is_cut_)
        fail(about_frame(layout.framing, offset,
                         is_cut ? "is cut off in its header" : "has an invalid header"));
      break;
    }
    Record frame = cut_frame(layout, header, rest, offset);
    const Bytes whole =
        rest.substr(0, header.size + frame.bytes.size() + frame.frame.suffix.size());
    rest.remove_prefix(whole.size());
    open_peel_ = parent;
    note(steps[0], whole, frame.bytes);
    if (const std::string what = fault_of_frame(frame); !what.empty() && !is_cut_) {
      // An outer fault is why the frame is cut off, and the frame says by how much.
      const bool has_cause = frame.frame.missing != 0 && !fault.empty();
      const std::string cause = has_cause ? "; " + std::exchange(fault, {}) : "";
      fail(about_frame(layout.framing, offset, what) + cause);
    }
    has_message |= !frame.bytes.empty();
    follow(steps.subspan(1), std::move(frame));
    if (depth_ == Depth::Trial && records.size() >= kMostRecordsWeighed) break;
  }
  if (has_message && fault.empty()) layer_bits_ += bits_of_exact_length(layout);
}

void Content::note(const Wrapping& wrapping, Bytes outer, Bytes inner, Packaging packaging) {
  if (peels == nullptr) return;
  peels->push_back({open_peel_, wrapping, outer, inner, std::move(packaging)});
  open_peel_ = peels->size() - 1;
}

std::string& Content::new_storage() {
  if (storage_used_ == storage_.size()) storage_.push_back(std::make_unique<std::string>());
  std::string& storage = *storage_[storage_used_++];
  storage.clear();
  return storage;
}

/// An outer layer's fault cuts the inner ones short, so the first is the one to report.
void Content::fail(std::string why) {
  if (fault.empty()) fault = std::move(why);
}

bool Content::is_whole() const {
  if (!fault.empty()) return false;
  if (as_input) {
    const bool has_payloads =
        has_layer(as_input->layers, FormatKind::Document) && as_input->messages > 0;
    return is_container(*as_input) || has_payloads || as_input->bits != kNoFit;
  }
  return std::ranges::all_of(records, [&](const Record& record) {
    if (record.frame.flags != 0) return is_plain_text(record.bytes);
    return is_cut_ ? !is_beyond_repair(wire::scan(record.bytes).error) : is_message(record.bytes);
  });
}

int Content::bits() const {
  if (as_input) {
    if (is_container(*as_input)) return kBitsOfInput;
    if (as_input->bits != kNoFit) return as_input->bits;
    // Its reader has seen good records before the bad one.
    return as_input->messages > (is_whole() ? 0 : 1) ? kStrongEvidence : kNoMessage;
  }
  int total = 0;
  bool has_text = false;
  for (const Record& record :
       std::span(records).first(std::min(records.size(), kMostRecordsWeighed))) {
    if (record.frame.flags != 0 || record.bytes.empty()) continue;
    const int whole = bits_of_payload(record.bytes);
    const bool is_text = whole == kNoMessage && is_plain_text(record.bytes);
    has_text |= is_text;
    total += is_text ? 0 : whole == kNoMessage ? bits_before_fault(record.bytes) : whole;
  }
  if (has_text && total <= 0) return kNoMessage;
  return total > 0 || (is_whole() && !first_message().empty()) ? total + layer_bits_ : total;
}

Bytes Content::first_message() const {
  const auto found = std::ranges::find_if(records, [](const Record& record) {
    return record.frame.flags == 0 && !record.bytes.empty();
  });
  return found == records.end() ? Bytes() : found->bytes;
}

size_t Content::deliver(const Origin& origin, Context& context, Receiver& receiver) const {
  if (unpacked_ > 0 && !context.admit_unpacked(unpacked_)) return 0;
  size_t messages = 0;
  std::string place;
  std::string series;
  for (Record record : records) {
    record.origin = origin;
    // Each type is a series of its own, so that it is guessed apart.
    if (record.frame.layout.type_size != 0) {
      const std::string type = record.frame.layout.type_of(record.frame.header.value_or(""));
      record.origin.place = place =
          origin.place.empty() ? type : fmt::format("{}, {}", origin.place, type);
      record.origin.series = series =
          origin.series.empty() ? type : fmt::format("{} {}", type, origin.series);
    }
    if (as_input) {
      messages += context.read(record.bytes, {record.origin, input_kinds_});
    } else if (record.frame.flags != 0) {
      receiver.event(event_of_frame(record));
    } else if (!record.bytes.empty() || fault.empty() || record.frame.type != Framing::None) {
      receiver.message(record);
      ++messages;
    }
  }
  if (!fault.empty()) receiver.diagnostic({Severity::Error, fault, origin});
  return messages;
}

}  // namespace pbdump
