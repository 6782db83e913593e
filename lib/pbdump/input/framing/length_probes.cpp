#include <fmt/core.h>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/layout_search.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/chain_choice.h"
#include "pbdump/input/framing/framings.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// Most streams are settled by this much, and the rest by the detection window.
constexpr size_t kFirstWindow = size_t{64} << 10;
/// A first record of a gigabyte is found by its start.
constexpr uint64_t kLargestFirstRecord = uint64_t{1} << 30;
/// A stream has to be clearly better than one valid message, and may be a little worse than a
/// broken one.
constexpr int kValidMessageBits = 8;
constexpr int kLeastBitsInText = 4;

/// The best layout of an input's first bytes, against those bytes as one message.
struct Contest {
  Contest(Bytes bytes, bool may_go_on, Context& context) {
    const wire::Error error = wire::scan(bytes).error;
    is_message = may_go_on ? !is_beyond_repair(error) : !error;
    const bool is_clear = !is_beyond_repair(error) && !starts_with_padded_tag(bytes) &&
                          bits_saved_by_start(bytes) >= kStrongEvidence;
    WrappedBodies bodies(context);
    const Frames frames{
        .pieces = {&bytes, 1}, .may_go_on = may_go_on, .largest = kLargestFirstRecord};
    choice = choose_layout(frames, bodies, is_clear ? Layouts::Named : Layouts::All);
    if (!choice.best) return;

    const LayoutFit& fit = *choice.best;
    const int tokens = kTokensWeighed * static_cast<int>(fit.vote.messages() + 1);
    const int as_message = is_beyond_repair(error)
                               ? bits_before_fault(bytes)
                               : bits_saved_by_start(bytes.substr(0, fit.size), tokens);
    const int uncounted = std::max(fit.message_bits - fit.vote.bits(), 0);
    const int start =
        fit.frames() == 0
            ? bits_before_fault(bytes.substr(fit.layout.read(bytes).size)) - fit.cut_bits
            : 0;
    lead = fit.surplus() + uncounted + std::max(start, 0) -
           std::max(as_message + (is_message ? kValidMessageBits : -kValidMessageBits), 0);
    is_sound = !fit.is_lost && fit.vote.messages() > 2 * fit.vote.others() &&
               (may_go_on || fit.unfilled == 0);
    // Lines and tabs make lengths that land.
    if (is_text(utf8_prefix(bytes, fit.size)) &&
        !(is_sound && fit.vote.others() == 0 &&
          fit.message_bits >= kLeastBitsInText * static_cast<int>(fit.vote.messages())))
      choice.best.reset();
  }

  Fit win(int bits) const {
    const Layout& layout = choice.best->layout;
    return {bits, layout, &format_of(layout.framing),
            is_message && is_whole ? fmt::format("one message ({} none)", name_of(Setting::Framing))
                                   : ""};
  }

  LayoutChoice choice;
  bool is_message = false;
  bool is_sound = false;
  bool is_whole = false;
  int lead = 0;
};

Fit glance_at_layout(Source& input, Context& context, Layouts wanted) {
  for (size_t seen = 0, window = kFirstWindow;;) {
    const Bytes bytes = input.first_or_pause(window, seen + 1);
    const bool is_all =
        input.ended() && input.peek(0).size() == bytes.size() && bytes.size() < window;
    if (bytes.empty()) return {};
    Contest contest(bytes, !is_all, context);
    contest.is_whole = is_all;
    const bool is_last_look = is_all || bytes.size() == kDetectionWindow;
    if (const std::optional<LayoutFit>& best = contest.choice.best; best && contest.is_sound) {
      if (wanted == Layouts::Named && best->layout.framing == Framing::Learned) return {};
      // More of a valid message may yet show that it is none.
      const bool may_wait = !is_last_look && contest.is_message && contest.lead < kStrongEvidence;
      if (contest.lead >= 0 && !may_wait) return contest.win(kCertain);
      if (is_last_look) return contest.is_message ? contest.win(0) : Fit{};
    } else if (is_last_look || !(wanted == Layouts::Named ? contest.choice.awaits_named
                                                          : contest.choice.awaits_any)) {
      return {};
    }
    if (bytes.size() == window) window = kDetectionWindow;
    // A slow pipe gets a look for each piece at first, and then one for each eighth.
    seen =
        std::min(bytes.size() + (bytes.size() < kFirstWindow ? 0 : bytes.size() / 8), window - 1);
  }
}

}  // namespace

Fit glance_at_named_layout(Source& input, Context& context) {
  return glance_at_layout(input, context, Layouts::Named);
}

Fit glance_at_any_layout(Source& input, Context& context) {
  return glance_at_layout(input, context, Layouts::All);
}

Fit probe_layout(Source& input, Context& context) {
  const Bytes bytes = input.first(kDetectionWindow);
  if (!breaks_as_message(input)) return {};
  // Zeros are no evidence, but gRPC's header with next to nothing after it is all that there is.
  const FrameHeader header = read_frame_header(Framing::Grpc, bytes);
  if (header.status == wire::Status::Ok && header.flags <= Frame::kCompressed &&
      bytes.size() <= header.size + 1 && header.payload_size >= bytes.size() - header.size)
    return {.bits = kCertain, .format = &format_of(Framing::Grpc)};
  const Contest contest(bytes, bytes.size() == kDetectionWindow, context);
  return contest.choice.best && contest.lead > 0 ? contest.win(kCertain) : Fit{};
}

std::optional<Layout> learn_layout(Source& input, Context& context) {
  const Bytes bytes = input.first(kDetectionWindow);
  WrappedBodies bodies(context);
  const Frames frames{.pieces = {&bytes, 1}, .may_go_on = bytes.size() == kDetectionWindow};
  const std::optional<LayoutFit> best = choose_layout(frames, bodies, Layouts::All).best;
  return best ? std::optional(best->layout) : std::nullopt;
}

}  // namespace pbdump
