#pragma once

#include <map>
#include <tuple>

#include "pbdump/detect/layout_fit.h"
#include "pbdump/input/chain.h"

namespace pbdump {

/// The chain that explains some payloads best, and what they say under it.
struct ChainChoice {
  Chain chain;
  Vote vote = {};
  /// Of the payloads together, with their priors and less the cost of the chain.
  int bits = 0;
  /// What those that are not whole save before their faults.
  int damaged_bits = 0;
  bool is_all_whole = true;
};

/// How much is tried. Each costs some ten times as much as the one before it.
enum class Effort : uint8_t {
  Signs,    ///< Only what shows in the first bytes.
  Lengths,  ///< And the layouts that have a name.
  All,      ///< And learned layouts, and compressions with no header.
};

ChainChoice choose_chain(std::span<const Payload> payloads, Effort effort, Context& context);

/// The same for the bodies of frames, which are not searched for another length.
ChainChoice choose_chain_in_frame(const Payload& body, bool is_blind, Context& context);

/// Judges the bodies of frames by the registry, each only once.
class WrappedBodies final : public BodyJudge {
 public:
  explicit WrappedBodies(Context& context) : context_(context) {}

  bool has_sign(Bytes start) override;
  int weigh_wrapped(Bytes body, Look look) override;

 private:
  Context& context_;
  std::map<std::tuple<const char*, size_t, Look>, int> known_;
};

}  // namespace pbdump
