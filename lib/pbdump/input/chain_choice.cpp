#include "pbdump/input/chain_choice.h"

#include <array>
#include <set>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/layout_search.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/registry.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

constexpr size_t kLongestChain = 5;
constexpr size_t kMostChains = 24;
/// Only so many payloads are asked what they may be wrapped in. All of them then judge it.
constexpr size_t kMostAsked = 4;
/// What a payload is worth to a chain for being whole under it, and at most for its fields.
constexpr int kWholeBits = 8;
constexpr int kMostFieldBits = 256;
constexpr int kMostBitsOfBroken = 48;
/// A step whose only evidence is what comes out of it.
constexpr int kUnsignedStepCost = 8;
constexpr int kSpellingCost = 4;
/// Nothing shorter is worth compressing, or can be told from noise once it is.
constexpr size_t kShortestCompressed = 8;

bool is_spelled_start(const Format& spelling, Bytes start) {
  constexpr size_t kSample = 12;
  std::string bytes;
  std::string fault;
  return start.size() >= kSample && spelling.read_word != nullptr &&
         spelling.read_word(start.substr(0, kSample), bytes, fault) && fault.empty() &&
         (bits_saved_by_start(bytes) > 0 || compression_by_signature(bytes) != nullptr);
}

/// The envelopes that may start with that byte, of those that have a prefix.
std::span<const Framing> envelopes_at(char first) {
  static const auto kByFirstByte = [] {
    std::array<std::vector<Framing>, 256> table;
    for (const Framing framing : all_framings()) {
      for (size_t i = 0; i < table.size() && is_envelope(framing) && framing != Framing::Newline;
           ++i) {
        const auto byte = static_cast<char>(i);
        Frame frame;
        if (rules_of(framing).read_prefix({&byte, 1}, frame) != wire::Status::Invalid)
          table[i].push_back(framing);
      }
    }
    return table;
  }();
  return kByFirstByte[static_cast<uint8_t>(first)];
}

/// How seldom chance gives the envelope's prefix, or 0 if the bytes do not start with it.
int bits_of_prefix(Framing envelope, Bytes bytes) {
  const FramingRules& rules = rules_of(envelope);
  Frame frame{envelope};
  return rules.read_prefix(bytes, frame) == wire::Status::Ok ? rules.weigh_prefix(frame) : 0;
}

/// Grows chains a step at a time, the shortest first.
class ChainSearch {
 public:
  ChainSearch(std::span<const Payload> payloads, Context& context)
      : payloads_(payloads), context_(context), contents_(payloads.size()) {}

  bool tries_lengths = false;
  bool tries_learning = false;
  bool tries_blindly = false;

  ChainChoice run() {
    queue_.push_back({});
    for (size_t next = 0; next < std::min(queue_.size(), kMostChains); ++next) {
      const Candidate candidate = queue_[next];
      weigh(candidate);
      if (candidate.chain.size() < kLongestChain) extend(candidate);
    }
    return std::move(best_);
  }

 private:
  struct Candidate {
    Chain chain;
    int cost = 0;
  };

  void weigh(const Candidate& candidate) {
    ChainChoice choice{candidate.chain};
    const bool lacks_spelling = payloads_[0].is_spelled && candidate.chain.empty();
    int worth = -candidate.cost;
    int prior = 0;
    bodies_.clear();
    misfits_.clear();
    for (size_t i = 0; i < payloads_.size(); ++i) {
      const Payload& payload = payloads_[i];
      Content& content = contents_[i];
      content.unwrap(payload, candidate.chain, Content::Depth::Trial, context_);
      const int bits = lacks_spelling ? kNoMessage : content.bits();
      const bool is_whole = bits != kNoMessage && content.is_whole();
      gather_bodies(content, is_whole);
      worth += is_whole ? kWholeBits + std::clamp(bits, 0, kMostFieldBits + content.layer_bits())
                        : std::clamp(bits / 2, 0, kMostBitsOfBroken);
      choice.is_all_whole &= is_whole;
      prior = std::max(prior, payload.prior);

      const int own = bits + std::min(payload.prior, 0);
      if (!payload.votes ||
          (is_whole && (content.first_message().empty() || (payload.prior < 0 && own <= 0))))
        continue;
      if (is_whole) {
        choice.vote.add_message(content.first_message(), own);
      } else if (own >= kClearEvidence) {
        choice.damaged_bits += own;
      } else {
        choice.vote.add_other();
      }
    }
    if (lacks_spelling) worth = INT32_MIN + 1;
    if (worth <= best_worth_) return;
    best_worth_ = worth;
    choice.bits = choice.vote.bits() + prior - candidate.cost;
    if (choice.damaged_bits > 0) choice.damaged_bits += prior - candidate.cost;
    best_ = std::move(choice);
  }

  void gather_bodies(const Content& content, bool is_whole) {
    for (const Record& record : content.records) {
      if (record.bytes.empty() || record.frame.flags != 0) continue;
      bodies_.push_back(record.bytes);
      if ((!is_whole || starts_with_padded_tag(record.bytes)) && misfits_.size() < kMostAsked)
        misfits_.push_back(record.bytes);
      break;
    }
  }

  void extend(const Candidate& from) {
    const InputOptions& options = context_.options();
    const bool is_text = payloads_[0].is_spelled && from.chain.empty();
    if (bodies_.empty()) return;
    // What parses may still be wrapped, so the first few are asked if none is a misfit.
    const std::span<const Bytes> asked =
        misfits_.empty() ? std::span(bodies_).first(std::min(bodies_.size(), kMostAsked))
                         : misfits_;
    if (is_text || options.spelling != nullptr) propose_spellings(from, asked, is_text);
    if (is_text) return;
    if (options.compression != nullptr) propose_compressions(from, asked);
    if (options.framing == Framing::None) return;

    std::set<Framing> envelopes;
    for (const Bytes body : asked) {
      for (const Framing envelope : envelopes_at(body[0])) {
        if (bits_of_prefix(envelope, body) > 0) envelopes.insert(envelope);
      }
    }
    for (const Framing envelope : envelopes)
      add(from, {&format_of(envelope), layout_of(envelope)}, 0);
    const auto has_length = [](const Wrapping& step) {
      return step.is(FormatKind::Framing) && !is_envelope(step.layout.framing);
    };
    if (tries_lengths && std::ranges::none_of(from.chain, has_length)) propose_layouts(from);
  }

  void propose_spellings(const Candidate& from, std::span<const Bytes> asked, bool is_text) {
    for (const Format* const spelling : formats_of(FormatKind::Spelling)) {
      const auto fits = [&](Bytes word) {
        std::string bytes;
        std::string fault;
        return (is_text || is_plain_text(word)) &&
               spelling->read_word(word.substr(0, kTrialSize), bytes, fault) &&
               (is_text || fault.empty());
      };
      if (spelling->read_word != nullptr && std::ranges::any_of(asked, fits))
        add(from, {spelling}, is_text ? 0 : kSpellingCost);
    }
  }

  void propose_compressions(const Candidate& from, std::span<const Bytes> asked) {
    for (const Format* const compression : formats_of(FormatKind::Compression)) {
      const auto is_signed = [&](Bytes body) {
        Source source(body);
        return compression->signature != nullptr && compression->signature(source);
      };
      const auto unpacks = [&](Bytes body) {
        if (body.size() < kShortestCompressed || context_.budget().is_spent()) return false;
        const Decompressed content = decompress(body, compression, context_.limits(), kTrialSize);
        context_.budget().spend(content.bytes.size());
        return content.error.empty();
      };
      if (std::ranges::any_of(asked, is_signed)) {
        add(from, {compression}, 0);
      } else if (tries_blindly && compression->probe != nullptr &&
                 std::ranges::any_of(misfits_, unpacks)) {
        add(from, {compression}, kUnsignedStepCost);
      }
    }
  }

  void propose_layouts(const Candidate& from) {
    const auto add_layout = [&](const Layout& layout, int cost) {
      // A length has to do better where all parses as it is, since a tag is a valid length.
      add(from, {&format_of(layout.framing), layout},
          cost + (misfits_.empty() ? kUnsignedStepCost : 0));
    };
    // A header is learned whole, and not in part as an envelope that happens to fit.
    const bool is_enveloped = std::ranges::any_of(
        from.chain, [](const Wrapping& step) { return step.is(FormatKind::Framing); });
    const bool learns =
        tries_learning && payloads_[0].may_learn_header && !misfits_.empty() && !is_enveloped;
    WrappedBodies judge(context_);
    const std::optional<LayoutFit> best =
        choose_layout({.pieces = bodies_, .largest = UINT32_MAX}, judge,
                      learns ? Layouts::All : Layouts::Named)
            .best;
    const std::optional<Layout>& given = payloads_[0].layout;
    if (best) add_layout(best->layout, given ? 0 : cost_of(best->layout));
    if (given && from.chain.empty()) add(from, {&format_of(given->framing), *given}, 0);
  }

  void add(const Candidate& from, const Wrapping& step, int cost) {
    Candidate longer{from.chain, from.cost + cost};
    longer.chain.push_back(step);
    if (from.chain.empty() || from.chain.back() != step || step.is(FormatKind::Spelling))
      queue_.push_back(std::move(longer));
  }

  std::span<const Payload> payloads_;
  Context& context_;
  std::vector<Content> contents_;
  std::vector<Candidate> queue_;
  /// What the latest chain has left of each payload, and of the first few that it does not explain.
  std::vector<Bytes> bodies_;
  std::vector<Bytes> misfits_;
  ChainChoice best_;
  int best_worth_ = INT32_MIN;
};

}  // namespace

ChainChoice choose_chain(std::span<const Payload> payloads, Effort effort, Context& context) {
  ChainSearch search(payloads, context);
  search.tries_lengths = effort >= Effort::Lengths;
  search.tries_learning = search.tries_blindly = effort == Effort::All;
  return search.run();
}

ChainChoice choose_chain_in_frame(const Payload& body, bool is_blind, Context& context) {
  ChainSearch search({&body, 1}, context);
  search.tries_blindly = is_blind;
  return search.run();
}

bool WrappedBodies::has_sign(Bytes start) {
  constexpr int kTellingPrefix = 16;
  if (start.empty()) return false;
  if (is_plain_text(start.substr(0, 12))) {
    const auto spells = [&](const Format* spelling) { return is_spelled_start(*spelling, start); };
    if (std::ranges::any_of(formats_of(FormatKind::Spelling), spells)) return true;
  }
  return compression_by_signature(start) != nullptr ||
         std::ranges::any_of(envelopes_at(start[0]), [&](Framing one) {
           return bits_of_prefix(one, start) >= kTellingPrefix;
         });
}

int WrappedBodies::weigh_wrapped(Bytes body, Look look) {
  const auto [known, is_new] = known_.try_emplace({body.data(), body.size(), look}, kNoMessage);
  if (!is_new) return known->second;
  const ChainChoice choice = choose_chain_in_frame({body}, look == Look::Blind, context_);
  if (choice.chain.empty()) return kNoMessage;
  if (choice.vote.messages() > 0) known->second = std::max(choice.bits, 0);
  if (look == Look::Cut && choice.damaged_bits > 0) known->second = choice.damaged_bits;
  return known->second;
}

}  // namespace pbdump
