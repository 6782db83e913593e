#include "pbdump/input/document/payload_vote.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

namespace pbdump {
namespace {

/// Chance saves N bits once in 2^N tokens. This many are shown at once, alone or as a series.
constexpr int kSureBits = 16;
/// This many are shown if the tokens that follow bring no doubt.
constexpr int kLikelyBits = 12;
/// The same after a key, in a text that has next to nothing else to offer: body=CJYB.
constexpr int kLabelledBits = 10;
constexpr size_t kLittleJunk = 8;
/// The same for a key whose values all parse, beside other keys' messages: response=0801.
constexpr int kTinyBits = 6;
/// A start that need not land on the end is easier to come by.
constexpr int kBrokenBits = 4;

/// A series holds messages if this much of its junk is outweighed by each.
constexpr size_t kJunkForEachMessage = 3;
/// After this much junk and no message, a series is taken for ids.
constexpr size_t kJunkOfIds = 16;
/// Shorter junk among messages is NULL, N/A or the like.
constexpr size_t kShortestDamaged = 12;

constexpr size_t kMostSeries = 4096;
constexpr size_t kMostWaiting = 2048;
constexpr size_t kMostWaitingBytes = size_t{4} << 20;

bool is_whole(const Payload& payload) { return payload.state == Payload::State::Whole; }

}  // namespace

void PayloadVote::add(const TextToken& token, const TokenLabel& label, TokenCutter& cutter) {
  if (is_plain_word(token)) return;
  Series& series = series_of(label, cutter);
  series.is_of_blocks = label.kind == TokenLabel::Kind::Block;
  const bool holds_ids = series.junk >= kJunkOfIds && series.shown == 0 && !series.is_of_blocks;
  weigh_token(token, context_, holds_ids ? Effort::Quick : Effort::Thorough, payload_);
  if (payload_.state == Payload::State::None) return;
  // A bare line may be a piece of one long run, whose text is searched once it is whole.
  if (token.form == TextToken::Form::Run && TokenLabel::sets_apart(label.kind))
    weigh_text_inside(context_, payload_);
  count(series);

  Verdict verdict = Verdict::Open;
  if (is_enough(payload_, series, kSureBits) ||
      is_among_messages(payload_, token.text.size(), series)) {
    verdict = Verdict::Message;
  } else if (holds_ids || (series.name.empty() && !is_enough(payload_, series, kLabelledBits))) {
    if (!is_enough(payload_, series, kLikelyBits)) return;
  }
  has_decided_ |= verdict == Verdict::Message;
  has_message_ |= verdict == Verdict::Message;
  if (verdict == Verdict::Message) spelling_ = payload_.spelling;
  waiting_bytes_ += payload_.bytes.size();
  const PayloadOutline outline(payload_, token);
  FoundPayload found{std::move(payload_), cutter.place(), series.name,  outline,
                     token.form,          label.kind,     cutter.line()};
  payload_ = {};
  waiting_.push_back({std::move(found), &series, token.text.size(), verdict});
  release();
}

PayloadVote::Series& PayloadVote::series_of(const TokenLabel& label, const TokenCutter& cutter) {
  name_.clear();
  cutter.append_series(name_, label);
  if (const auto known = series_.find(name_); known != series_.end()) return known->second;
  if (series_.size() >= kMostSeries) name_.clear();
  auto& [name, series] = *series_.try_emplace(name_).first;
  series.name = name;
  return series;
}

void PayloadVote::count(Series& series) {
  const bool votes = payload_.can_vote || context_.is_named();
  series.has_others |= !is_whole(payload_);
  if (is_whole(payload_) && votes) {
    ++series.whole;
    series.spelling = payload_.spelling;
    series.first_byte = payload_.bytes.empty() ? series.first_byte : payload_.bytes[0];
    const size_t hash = series.holds_messages ? 0 : std::hash<std::string>()(payload_.bytes);
    const bool is_new = std::count(series.voters.begin(), series.voters.end(), hash) == 0;
    if (is_new && payload_.bits > 0 && series.voters.size() < kJunkOfIds) {
      series.voters.push_back(hash);
      series.bits += std::min(payload_.bits, 2 * kSureBits);
    }
  } else if (!is_whole(payload_) && votes && !is_enough(payload_, series, kLikelyBits)) {
    ++series.junk;
    ++junk_;
  }
  const int needed = context_.is_named() ? 1 : kSureBits + doubt(series);
  const bool held = series.holds_messages;
  series.holds_messages = !series.name.empty() && (held || series.bits >= needed) &&
                          series.whole * kJunkForEachMessage >= series.junk;
  if (held || !series.holds_messages) return;
  has_decided_ = true;
  for (Entry& entry : waiting_) {
    if (entry.series == &series && is_among_messages(entry.found.payload, entry.text_size, series))
      entry.verdict = Verdict::Message;
  }
}

/// The more tokens have failed, the more chances there were for one to be lucky.
int PayloadVote::doubt(const Series& series) const {
  constexpr size_t kJunkElsewhere = 256;
  return static_cast<int>(std::bit_width(series.junk / 2) + std::bit_width(junk_ / kJunkElsewhere));
}

bool PayloadVote::is_enough(const Payload& payload, const Series& series, int bits) const {
  return payload.can_vote &&
         payload.bits >= bits + doubt(series) + (is_whole(payload) ? 0 : kBrokenBits);
}

bool PayloadVote::is_among_messages(const Payload& payload, size_t text_size,
                                    const Series& series) {
  if (!series.holds_messages) return false;
  if (text_size == 0) return true;
  if (payload.spelling != series.spelling) return false;
  if (is_whole(payload)) return true;
  const bool starts_alike = payload.bytes.starts_with(series.first_byte);
  return starts_alike || (payload.can_vote && text_size >= kShortestDamaged);
}

bool PayloadVote::is_tiny_beside_messages(const Entry& entry) const {
  // Fields 1 and 2, as a varint or with a length.
  constexpr Bytes kFirstTags = "\x08\x0a\x10\x12";
  const Payload& payload = entry.found.payload;
  const bool is_named =
      entry.found.label == TokenLabel::Kind::Key || entry.found.label == TokenLabel::Kind::Column;
  if (!is_named || entry.series->has_others || payload.spelling != spelling_ ||
      payload.bytes.empty() || payload.bits < kTinyBits)
    return false;
  if (entry.found.form == TextToken::Form::Array) return false;
  // No number is written with a leading 08.
  const bool is_tagged_hex = !entry.found.outline.is_base64 && payload.bytes[0] == '\x08';
  return is_tagged_hex || (payload.can_vote && is_one_of(payload.bytes[0], kFirstTags));
}

void PayloadVote::decide_finally(Entry& entry) {
  const Payload& payload = entry.found.payload;
  const Series& series = *entry.series;
  const bool is_only_hope = entry.found.label == TokenLabel::Kind::Key && !has_message_ &&
                            junk_ <= kLittleJunk && is_whole(payload) && payload.bytes.size() > 2 &&
                            (payload.can_vote || entry.found.outline.is_base64);
  const bool is_message =
      (is_only_hope && payload.bits >= kLabelledBits) || is_enough(payload, series, kLikelyBits) ||
      is_among_messages(payload, entry.text_size, series) || is_tiny_beside_messages(entry);
  entry.verdict = is_message ? Verdict::Message : Verdict::Other;
}

void PayloadVote::pass_on(Entry& entry) {
  Series& series = *entry.series;
  waiting_bytes_ -= entry.found.payload.bytes.size();
  if (entry.verdict == Verdict::Message) {
    ++series.shown;
    entry.found.has_neighbours = series.holds_messages;
    found_(entry.found);
  } else if (entry.text_size >= kShortestDamaged && entry.found.label != TokenLabel::Kind::Word) {
    if (series.passed_over++ == 0) series.first_passed_over = entry.found.place;
  }
}

void PayloadVote::release() {
  for (; !waiting_.empty(); waiting_.pop_front()) {
    Entry& entry = waiting_.front();
    if (entry.verdict == Verdict::Open) {
      if (waiting_.size() <= kMostWaiting && waiting_bytes_ <= kMostWaitingBytes) return;
      decide_finally(entry);
    }
    pass_on(entry);
  }
}

void PayloadVote::hurry() {
  if (!std::exchange(has_decided_, false)) return;
  const auto is_decided = [](const Entry& entry) { return entry.verdict != Verdict::Open; };
  for (Entry& entry : waiting_) {
    if (is_decided(entry)) pass_on(entry);
  }
  std::erase_if(waiting_, is_decided);
}

void PayloadVote::finish() {
  for (Entry& entry : waiting_) {
    if (entry.verdict == Verdict::Open) decide_finally(entry);
  }
  release();
}

void PayloadVote::report_passed_over() {
  std::vector<const Series*> mixed;
  for (const auto& [name, series] : series_) {
    const bool is_expected = series.shown > 0 || series.is_of_blocks;
    if (is_expected && series.passed_over > 0 && !name.empty()) mixed.push_back(&series);
  }
  std::sort(mixed.begin(), mixed.end(), [](auto* a, auto* b) { return a->name < b->name; });
  for (const Series* const series : mixed) {
    const std::string more =
        series->passed_over > 1 ? fmt::format(", nor are {} more", series->passed_over - 1) : "";
    const std::string text =
        series->is_of_blocks ? "this dump is not a message" + more
                             : fmt::format("this is not a message{}, though other values of {} are",
                                           more, series->name);
    context_.receiver().diagnostic({Severity::Warning, text, {.place = series->first_passed_over}});
  }
}

}  // namespace pbdump
