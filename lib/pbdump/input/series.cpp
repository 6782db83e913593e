#include "pbdump/input/series.h"

#include <utility>

#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/messages.h"

/// The weights here were set by hand on the carriers, the texts and the noise of `./dev score`.
namespace pbdump {
namespace {

constexpr size_t kMostDistinct = 16;
constexpr size_t kMostSampled = 64;
constexpr size_t kMostSampleBytes = size_t{256} << 10;
/// A series is judged again each time that it has grown by this factor, and after so many payloads
/// in a row that do not fit.
constexpr uint64_t kGrowthBetweenSamples = 4;
constexpr uint64_t kOthersToDoubt = 3;

/// What it is worth that messages stand beside a payload, and that nothing speaks against it.
constexpr int kCompanyBits = 6;
/// Where a quarter of the words parse, the little that each saves must not add up.
constexpr int kOtherCost = 2;
/// What is broken has not had to end where its bytes do, so it needs more evidence.
constexpr int kDamagedCost = 12;
/// Few words spell even the start of a message.
constexpr int kDamagedTextCost = 4;
/// Shorter junk among spelled messages is NULL, N/A or the like.
constexpr size_t kShortestDamagedText = 12;
/// Ids and hashes are seldom longer, and little that is compressed is as short.
constexpr size_t kLongestId = 32;
/// To try all is slow, so a series of other things is soon only sampled.
constexpr uint64_t kOthersToTire = 16;
constexpr uint64_t kTriesToTire = 4096;

/// In a capture, these options are of its bare streams.
bool has_named_layers(const Context& context) {
  const InputOptions& options = context.options();
  return (options.framing.value_or(Framing::None) != Framing::None ||
          options.compression.value_or(nullptr) != nullptr || options.skip != 0 || options.take) &&
         !context.is_inside(FormatKind::Capture);
}

/// The payload as an input of its own, once its text is undone.
Chain as_input(const Payload& payload, const Chain& best) {
  return payload.is_spelled && !best.empty() ? Chain{best[0], {}} : Chain{Wrapping{}};
}

bool differs_only_in_type(const Wrapping& first, Wrapping second) {
  second.layout.type_at = first.layout.type_at;
  second.layout.type_size = first.layout.type_size;
  second.layout.is_type_little = first.layout.is_type_little;
  return first == second;
}

}  // namespace

void Series::add_to_sample(const Payload& payload) {
  ++sampled_;
  const auto is_same = [&](const Payload& other) { return other.bytes == payload.bytes; };
  if (payload.bytes.empty() || std::ranges::any_of(sample_, is_same)) return;
  const std::string& bytes =
      *sample_storage_.emplace_back(std::make_unique<std::string>(payload.bytes));
  Payload& kept = sample_.emplace_back(payload);
  kept.bytes = bytes;
  if (!kept.fault.empty()) kept.fault = "it is damaged";
  sample_bytes_ += bytes.size() + sizeof(Payload);
  has_news_ = true;
}

bool Series::has_full_sample() const {
  return sample_.size() >= kMostDistinct || sampled_ >= kMostSampled ||
         sample_bytes_ >= kMostSampleBytes;
}

void Series::drop_sample() {
  next_sample_at_ = kGrowthBetweenSamples * (seen_ + sampled_);
  sample_ = {};
  sample_storage_.clear();
  sample_bytes_ = 0;
  sampled_ = 0;
}

int Series::bits_needed(const Surroundings& around) const {
  return kClearEvidence + luck_after(std::max<uint64_t>(others_, vote_.others()), around.tries);
}

void Series::settle(const Surroundings& around, Context& context) {
  // A word after a key may be all that a short text has to offer: body=CJYB.
  const bool is_only_hope =
      around.is_at_end && !around.has_messages && around.tries <= kOthersToTire / 2;
  for (Payload& payload : sample_) {
    if (is_only_hope && payload.prior > 0 && payload.bytes.size() > 3 &&
        !std::exchange(payload.votes, true))
      has_news_ = true;
  }
  const auto votes = [](const Payload& payload) {
    return payload.votes || payload.prior >= kDeclared;
  };
  const bool may_change =
      std::exchange(has_news_, false) || (!holds_messages_ && vote_.messages() > 0);
  if (may_change && std::ranges::any_of(sample_, votes) && !has_named_layers(context)) {
    ChainChoice choice = choose_chain(sample_, Effort::All, context);
    const Vote& vote = choice.vote;
    const int company =
        around.has_messages && choice.is_all_whole && others_ == 0 ? kCompanyBits : 0;
    const bool convinces = vote.messages() > 0 && vote.is_mostly_messages() &&
                           choice.bits + company - kOtherCost * static_cast<int>(vote.others()) >=
                               kClearEvidence + luck_after(vote.others(), around.tries);
    const bool keeps_type =
        holds_messages_ && std::ranges::equal(chain_, choice.chain, differs_only_in_type) &&
        std::ranges::any_of(chain_,
                            [](const Wrapping& step) { return step.layout.type_size != 0; });
    if (convinces || !holds_messages_ || others_ > messages_) {
      if (!keeps_type) chain_ = std::move(choice.chain);
      vote_ = vote;
      holds_messages_ = convinces;
    }
  }
  if (has_full_sample()) drop_sample();
}

bool Series::dismisses(const Payload& payload, Context& context, Content& content) {
  if (holds_messages_ || wants_sample() || payload.prior >= kDeclared || has_named_layers(context))
    return false;
  if (payload.votes) {
    if (others_ < kOthersToTire || payload.bytes.size() > 2 * kLongestId || !payload.fault.empty())
      return false;
    if (payload.is_spelled && chain_.empty()) return false;
    content.unwrap(payload, Chain(chain_.begin(), chain_.begin() + (payload.is_spelled ? 1 : 0)),
                   Content::Depth::Trial, context);
    const Bytes bytes = content.records[0].bytes;
    if (bytes.empty() || bytes.size() > kLongestId || bytes[0] == 0 || is_message(bytes))
      return false;
    ++others_;
  }
  ++seen_;
  return true;
}

bool Series::is_sure_of(const Payload& payload, const Surroundings& around,
                        Context& context) const {
  if (!payload.votes) return false;
  if (has_named_layers(context)) return true;
  const ChainChoice choice = choose_chain({&payload, 1}, Effort::Lengths, context);
  return choice.vote.messages() > 0 && choice.bits >= bits_needed(around) + kCompanyBits;
}

/// A word or a number parses often enough, so text has to start as its neighbours do.
bool Series::follows(const Payload& payload, Context& context, Content& content) const {
  if (!holds_messages_) return false;
  content.unwrap(payload, chain_, Content::Depth::All, context);
  if (!content.is_whole()) return false;
  const Bytes message = content.first_message();
  return message.empty() || vote_.knows_start(message[0]) || content.bits() != kNoMessage;
}

Fate Series::judge(const Payload& payload, const Surroundings& around, Context& context,
                   Content& content) {
  ++seen_;
  was_alone_ = false;
  if (follows(payload, context, content)) {
    ++messages_;
    others_in_a_row_ = 0;
    return Fate::Shown;
  }
  if (holds_messages_ && ++others_in_a_row_ == kOthersToDoubt) next_sample_at_ = seen_;
  // Of a long run of other things, only what parses or has a signature is worth a search.
  const bool is_tired = !holds_messages_ && others_ >= kOthersToTire * kOthersToTire &&
                        !payload.is_spelled && payload.as_input.is_empty();
  if (is_tired && payload.prior < kDeclared && !is_message(payload.bytes) &&
      !WrappedBodies(context).has_sign(payload.bytes) && !has_named_layers(context)) {
    ++others_;
  } else if (payload.votes || holds_messages_ || payload.prior >= kDeclared ||
             has_named_layers(context)) {
    if (const std::optional<Fate> fate = judge_alone(payload, around, context, content)) {
      was_alone_ = true;
      return *fate;
    }
    others_ += payload.votes && !payload.bytes.empty() ? 1U : 0U;
  }
  if (!holds_messages_) return Fate::Skipped;

  // What starts as the others do is one of them, and the reader will say where it breaks.
  content.unwrap(payload, chain_, Content::Depth::All, context);
  const Bytes start = content.first_message();
  const bool is_long_word =
      payload.is_spelled && payload.votes && payload.bytes.size() >= kShortestDamagedText;
  const bool is_damaged =
      !start.empty() && content.bits() != kNoMessage &&
      (vote_.knows_start(start[0]) || content.bits() >= kClearEvidence || is_long_word);
  return is_damaged || payload.prior >= kDeclared ? Fate::Damaged : Fate::Stranger;
}

std::optional<Fate> Series::judge_alone(const Payload& payload, const Surroundings& around,
                                        Context& context, Content& content) {
  const bool is_declared = payload.prior >= kDeclared;
  const int needed = holds_messages_ ? kClearEvidence - kCompanyBits : bits_needed(around);
  const auto show = [&](Chain chain, Fate fate) {
    own_chain_ = std::move(chain);
    content.unwrap(payload, own_chain_, Content::Depth::All, context);
    return fate;
  };
  const bool is_fresh = holds_messages_ ? others_ < kOthersToTire + messages_
                                        : others_ < kOthersToDoubt && around.tries < kTriesToTire;
  const Effort effort = is_fresh || is_declared ? Effort::All : Effort::Lengths;
  ChainChoice choice = choose_chain({&payload, 1}, effort, context);
  if (payload.is_spelled && choice.chain.empty()) return std::nullopt;
  const bool is_named = has_named_layers(context);
  if (!is_named && choice.vote.messages() > 0 && choice.bits >= needed)
    return show(std::move(choice.chain), Fate::Shown);

  if (is_named || !payload.as_input.is_empty()) {
    const Chain nested = as_input(payload, choice.chain);
    content.unwrap(payload, {nested.begin(), nested.end() - 1}, Content::Depth::Trial, context);
    const Bytes bytes = content.records[0].bytes;
    const bool may_hold_more = payload.as_input.has(FormatKind::Container) ||
                               is_plain_text(bytes) || compression_by_signature(bytes) != nullptr;
    if (is_named || may_hold_more) content.unwrap(payload, nested, Content::Depth::All, context);
    const bool has_layers = content.as_input && (is_named || !content.as_input->layers.empty());
    if (has_layers && content.bits() + payload.prior >= (is_named ? 1 : needed)) {
      own_chain_ = nested;
      return content.is_whole() ? Fate::Shown : Fate::Damaged;
    }
    if (is_named && !is_declared) return std::nullopt;
  }

  if (holds_messages_) return std::nullopt;
  // Traffic is full of other protocols, and of the pieces of messages.
  const bool is_damaged =
      choice.damaged_bits >= needed + (payload.is_spelled ? kDamagedTextCost : kDamagedCost) &&
      !context.is_inside(FormatKind::Capture);
  return is_damaged || is_declared ? std::optional(show(std::move(choice.chain), Fate::Damaged))
                                   : std::nullopt;
}

}  // namespace pbdump
