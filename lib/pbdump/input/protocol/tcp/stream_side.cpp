#include "pbdump/input/protocol/tcp/stream_side.h"

#include <fmt/core.h>

#include <bit>
#include <utility>

#include "pbdump/detect/layout_search.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/chain_choice.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/splitter.h"
#include "pbdump/input/scanner.h"
#include "pbdump/wire/reader.h"

namespace pbdump::capture {
namespace {

constexpr size_t kMostRecent = 1024;
/// A length of two bytes, and enough of the next frames to break a message that runs on into them.
constexpr size_t kMostInDoubt = 0x10000 + 1024;
constexpr int kMostRevisions = 16;
/// With fewer frames, a byte of the header that has not changed yet says nothing.
constexpr uint64_t kFewestForMagic = 4;
/// So many strange frames in a row mean that the boundaries are wrong.
constexpr int kMostStrangers = 3;

int bytes_in(uint64_t length) { return static_cast<int>(std::bit_width(length | 1) + 7) / 8; }

/// Whether the header ends in a second length, which parts the body into two messages.
bool has_inner_length(const FrameHeader& header, Bytes bytes) {
  constexpr size_t kSize = 4;
  if (header.size < 2 * kSize) return false;
  const Bytes body = bytes.substr(header.size, header.payload_size);
  const size_t at = header.size - kSize;
  return std::ranges::any_of(
      std::array{load_big_endian(bytes, at, kSize), load_little_endian(bytes, at, kSize)},
      [&](uint64_t size) {
        wire::Reader first(body.substr(0, size)),
            second(body.substr(std::min<uint64_t>(size, body.size())));
        uint32_t last = 0;
        while (first.next()) last = first.token().number;
        return size > kSize && is_message(body.substr(0, size)) && second.next() &&
               second.token().number < last;
      });
}

}  // namespace

std::pair<Verdict, Layout> find_layout(const StreamSample& sample, Context& context) {
  constexpr size_t kMostJudged = 16;
  WrappedBodies bodies(context.input);
  const Frames frames{{&sample.bytes, 1}, !sample.is_last_call, !sample.starts_side, kMostJudged};
  LayoutChoice choice =
      choose_layout(frames, bodies, sample.may_learn ? Layouts::All : Layouts::Named);
  // A named layout has to beat the others too.
  if (choice.best && !sample.may_learn) choice = choose_layout(frames, bodies, Layouts::All);
  if (!choice.best) return {choice.awaits_any ? Verdict::Maybe : Verdict::No, {}};

  // A wrong layout can make one message look right, or the start of a long one, but seldom the end.
  const LayoutFit& fit = *choice.best;
  const bool has_zeros = fit.empties > 0 && fit.layout.framing != Framing::Grpc;
  // A piece may start inside a 4-byte length, whose high half then reads as an empty message.
  if (has_zeros && !sample.starts_side && fit.layout.framing == Framing::Be16 &&
      fit.empties + 1 >= fit.vote.messages())
    return {Verdict::Yes, layout_of(Framing::Be32)};
  const bool leads_on = fit.unfilled == 0 || (fit.cut_bits >= kClearEvidence &&
                                              fit.layout.length_size >= 4 && sample.starts_side);
  const size_t needed =
      (leads_on && !has_zeros) || (sample.is_last_call && sample.starts_side) ? 1 : 2;
  const int bits_needed = fit.layout.length_size >= 4 ? 0
                          : sample.starts_side        ? kClearEvidence
                                                      : kStrongEvidence;
  if (fit.vote.messages() >= needed + fit.vote.others() && !fit.is_lost &&
      fit.vote.bits() >= bits_needed)
    return {Verdict::Yes, fit.layout};
  return {fit.is_lost || fit.frames() >= kMostJudged ? Verdict::No : Verdict::Maybe, {}};
}

StreamSide::StreamSide(Shared& shared, Side side, bool in_step)
    : FramedSide(shared.link, side, Carrier::Tcp, in_step, "a message"),
      layout_(shared.layout),
      teacher_(shared.teacher),
      is_proven_(side == shared.teacher || !is_guessed()),
      may_be_at_start_(shared.link.from_start[side]),
      recent_(shared.link.context),
      unframed_(shared.link.context),
      carved_(shared.link, side) {}

void StreamSide::data(Bytes bytes) {
  if (has_given_way_) return carved_.add(bytes, link_.context.time);
  received_ += bytes.size();
  is_due_ = pace_.is_due(received_);
  if (is_guessed()) unframed_.append(bytes);
  feed(bytes);
  carve_unframed(false);
}

void StreamSide::gap(uint64_t size) {
  stop_doubting();
  carve_unframed(true);
  carved_.tear();
  if (!has_given_way_) FramedSide::gap(size);
}

void StreamSide::note_frame(Bytes whole) {
  const Bytes rest = unframed_.bytes().substr(framed_);
  const size_t at = rest.find(whole);
  framed_ += at == Bytes::npos ? rest.size() : at + whole.size();
  if (at == 0 || at == Bytes::npos) return;
  carved_.add(rest.substr(0, at), link_.context.time);
  carved_.cut();
}

/// A frame that is begun is not carved up, unless the layout has given way.
void StreamSide::carve_unframed(bool is_last) {
  unframed_.drop(std::exchange(framed_, 0));
  if (has_given_way_) take_rest();
  if (has_given_way_ || is_last || unframed_.size() > 2 * kMostStudied) {
    const std::string bytes = unframed_.take();
    if (has_given_way_ || !in_step()) carved_.add(bytes, link_.context.time);
  }
}

/// Whether the bytes from a header on have messages that the layout cuts through or hides.
bool StreamSide::is_misfit(const FrameHeader& header, Bytes bytes) const {
  const bool is_whole = is_whole_frame(header, bytes);
  const Bytes body = bytes.substr(header.size, header.payload_size);
  // A message that is damaged or cut off is none of the layout's fault.
  if (header.status == wire::Status::Ok && !scan::is_worth_carving(body) &&
      starts_as_before(bytes) && (is_whole || !is_beyond_repair(wire::scan(body).error)))
    return false;
  Source source(bytes.substr(0, kMostInDoubt));
  bool has_find = false;
  scan::find_messages(
      source, {.max_size = kMostInDoubt},
      [&](const scan::Find& find) {
        has_find |= find.place.empty() && (!is_whole || find.offset < header.size + body.size());
      },
      [](const Diagnostic&) {});
  if (!has_find || !is_whole) return has_find;
  const Payload payload{body};
  return choose_chain({&payload, 1}, Effort::All, link_.context.input).vote.messages() == 0;
}

void StreamSide::finish() {
  stop_doubting();
  is_last_call_ = is_due_ = true;
  if (!has_given_way_) look_again();
  is_last_call_ = false;
  // Only a guess says that a frame began there, and its bytes say otherwise.
  const Bytes begun = begun_payload();
  if (is_guessed() && !WrappedBodies(link_.context.input).has_sign(begun) &&
      is_beyond_repair(wire::scan(begun).error))
    disown_begun();
  carve_unframed(true);
  carved_.cut();
  if (!has_given_way_ && (in_step() || !carved_.has_finds())) FramedSide::finish();
}

/// Decides on a header that waits for more bytes, since none will come.
void StreamSide::stop_doubting() {
  if (!std::exchange(is_in_doubt_, false)) return;
  is_last_call_ = true;
  feed(take_rest());
  is_last_call_ = false;
}

void StreamSide::forget() {
  may_be_at_start_ = false;
  recent_.take();
}

/// Whether a zero beside the length, which may be a part of it, is something else for the first
/// time.
bool StreamSide::may_widen(Bytes bytes) const {
  const auto is_new = [&](size_t at) {
    return at < first_header_.size() && (varying_ >> at & 1) == 0 && first_header_[at] == 0 &&
           bytes[at] != 0;
  };
  return is_new(layout_.length_at - size_t{1}) ||
         is_new(size_t{layout_.length_at} + layout_.length_size);
}

bool StreamSide::is_surprising(const FrameHeader& header, Bytes bytes) const {
  if (header.status != wire::Status::Ok || may_widen(bytes)) return true;
  if (!is_whole_frame(header, bytes)) return bytes_in(header.payload_size) > bytes_in(longest_);
  const Bytes body = bytes.substr(header.size, header.payload_size);
  return header.flags != 0 ? is_message(body) : bits_at_a_glance(body) < 0;
}

FrameHeader StreamSide::read_header(Bytes bytes) {
  FrameHeader header = read_frame_header(layout_, bytes);
  is_in_doubt_ = false;
  if (header.status != wire::Status::NeedMore && is_guessed() && revisions_ < kMostRevisions &&
      is_surprising(header, bytes)) {
    // As long as all after the header may be one message, no length is refuted.
    const bool may_wait = !is_last_call_ && bytes.size() < kMostInDoubt;
    const bool is_valid = header.status == wire::Status::Ok;
    const bool is_open = is_valid && header.flags == 0 &&
                         !is_beyond_repair(wire::scan(bytes.substr(header.size)).error);
    const bool is_whole = is_whole_frame(header, bytes);
    const bool is_due = is_due_ || is_whole || !may_wait || bytes.size() < kMostRecent;
    if ((!is_open || is_last_call_) && is_due && revise(bytes)) {
      header = layout_.read(bytes);
    } else if (may_wait &&
               (is_whole ? is_open && may_widen(bytes) : is_valid || bytes.size() < kMostRecent)) {
      is_in_doubt_ = true;
      return {wire::Status::NeedMore};
    } else {
      ++revisions_;
      has_given_way_ = is_misfit(header, bytes);
    }
  }
  has_given_way_ |= is_guessed() && frames_ == 0 && is_whole_frame(header, bytes) &&
                    has_inner_length(header, bytes);
  if (has_given_way_) return {wire::Status::NeedMore};
  if (header.payload_size <= UINT32_MAX) header.payload_size += layout_.trailer_size;
  return header;
}

bool StreamSide::revise(Bytes bytes) {
  const std::string joined = std::string(recent_.bytes()).append(bytes.substr(0, kMostInDoubt));
  const Bytes all = joined;
  WrappedBodies bodies(link_.context.input);
  const Frames frames{{&all, 1}, !is_last_call_ || bytes.size() > kMostInDoubt};
  const std::optional<Layout> revised = revise_layout(layout_, frames, recent_.size(), bodies);
  layout_ = revised.value_or(layout_);
  return revised.has_value();
}

Verdict StreamSide::judge(Bytes bytes, bool starts_piece) {
  const bool is_at_start = may_be_at_start_ && bytes.size() == received_;
  const Verdict known =
      starts_as_before(bytes) ? judge_frames(layout_, bytes, starts_piece) : Verdict::No;
  if (known == Verdict::Yes || is_proven_ || !starts_piece ||
      received_ - bytes.size() > kMostStudied)
    return known;
  if (!is_due_) return Verdict::Maybe;
  // Answers may have another header than requests have.
  const auto [verdict, layout] =
      find_layout({bytes, is_at_start, is_last_call_, true}, link_.context);
  if (verdict == Verdict::Yes) layout_ = layout;
  return verdict == Verdict::No ? known : verdict;
}

bool StreamSide::starts_as_before(Bytes header) const {
  if (frames_ < kFewestForMagic || layout_.framing != Framing::Learned) return true;
  for (size_t at = 0; at < std::min(header.size(), first_header_.size()); ++at) {
    if ((varying_ >> at & 1) == 0 && !layout_.is_length_byte(at) && header[at] != first_header_[at])
      return false;
  }
  return true;
}

bool StreamSide::frame(const FrameHeader& header, Bytes whole) {
  note_frame(whole);
  const uint64_t size = header.payload_size - layout_.trailer_size;
  const bool is_strange =
      !starts_as_before(whole) && bits_at_a_glance(whole.substr(header.size, size)) < 0;
  strangers_ = is_strange ? strangers_ + 1 : 0;
  if (strangers_ > kMostStrangers) {
    strangers_ = 0;
    return false;
  }
  // What follows a varint has no fixed place.
  const bool is_varint = layout_.length == Layout::Length::Varint;
  if (frames_++ == 0) first_header_ = whole.substr(0, is_varint ? layout_.length_at : header.size);
  for (size_t at = 0; at < first_header_.size() && !is_strange; ++at)
    varying_ |= uint64_t{whole[at] != first_header_[at]} << at;
  is_proven_ = true;
  link_.has_protobuf =
      link_.has_protobuf || bits_at_a_glance(whole.substr(header.size, size)) >= kClearEvidence;
  longest_ = std::max(longest_, size);
  if (recent_.size() + whole.size() > kMostRecent) recent_.take();
  if (whole.size() <= kMostRecent && is_guessed()) recent_.append(whole);

  Sighting seen = sighting();
  // Where both ports are of those that systems give to clients, the server is the one spoken to.
  constexpr uint16_t kFirstEphemeral = 32768;
  if (!link_.client && seen.server_port >= kFirstEphemeral)
    seen.server_port = link_.ends[1 - teacher_].port;
  std::string series;
  // A request and its response often have the same type.
  if (layout_.framing == Framing::Learned)
    series =
        fmt::format("{} port {}", link_.ends[1 - side_].port == seen.server_port ? "to" : "from",
                    seen.server_port);
  // The frames have been found beyond chance, so they need little more evidence.
  offer(link_,
        {.bytes = whole, .prior = is_guessed() ? kClearEvidence : kDeclared, .layout = layout_},
        {.origin = {.call = &seen, .series = series}}, "length-prefixed record");
  return true;
}

}  // namespace pbdump::capture
