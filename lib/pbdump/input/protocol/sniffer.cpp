#include <algorithm>
#include <array>
#include <list>
#include <utility>

#include "pbdump/base/pace.h"
#include "pbdump/input/network/carved_side.h"
#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/registry.h"

namespace pbdump::capture {
namespace {

/// What is kept to be read again once the protocol is known.
constexpr size_t kMostKept = size_t{1} << 20;
constexpr size_t kPieceOverhead = 96;
/// After this much of an unknown protocol, only the starts of segments are looked at.
constexpr uint64_t kMostSearched = uint64_t{8} << 20;
constexpr size_t kStartOfSegment = 2048;

class Sniffer : public Protocol {
 public:
  explicit Sniffer(Link& link) : link_(link), state_(std::make_unique<State>(link)) {}

  void data(Side side, Bytes bytes) override {
    if (chosen_) return chosen_->data(side, bytes);
    keep({side, std::string(bytes), 0, link_.context.time});
    state_->sent[side] += bytes.size();
    state_->is_due = state_->paces[side].is_due(state_->sent[side]);
    BoundarySearch& search = state_->searches[side];
    if (state_->sent[0] + state_->sent[1] >= kMostSearched) {
      search.take();
      bytes = bytes.substr(0, kStartOfSegment);
    }
    search.add(bytes, [&](Bytes rest, bool starts) { return judge(side, rest, starts, false); });
    if (chosen_) replay();
  }

  void gap(Side side, uint64_t size) override {
    if (!chosen_) look_again(side, false);
    if (chosen_) return chosen_->gap(side, size);
    keep({side, {}, size, link_.context.time});
    ++state_->sent[side];
    state_->searches[side].take();
  }

  void end(std::string_view why) override {
    for (const Side side : {Side{0}, Side{1}}) {
      if (!chosen_) look_again(side, true);
    }
    if (!chosen_) {
      for (const Piece& piece : state_->pieces) give_up(piece);
      chosen_ = carve_rest() ? make_skipped()
                             : make_skipped(link_, link_.noun, " of an unknown protocol");
      state_.reset();
    }
    if (state_) replay();
    chosen_->end(why);
  }

 private:
  struct Piece {
    Side side;
    std::string bytes;
    uint64_t gap;
    int64_t time;
  };

  struct State {
    explicit State(Link& link)
        : searches{BoundarySearch(link.context), BoundarySearch(link.context)},
          unknown{{{link, 0}, {link, 1}}},
          kept(link.context.buffered_bytes),
          weight(link.context.state_bytes, sizeof(State)) {}

    std::list<Piece> pieces;
    std::array<BoundarySearch, 2> searches;
    std::array<CarvedSide, 2> unknown;  ///< Gets the pieces that are no longer kept.
    Weight kept, weight;
    /// By each side. A gap counts too, so that what follows it is not taken for the start.
    std::array<uint64_t, 2> sent{};
    std::array<Pace, 2> paces{};
    bool is_due = false;
  };

  /// Before the open places are given up, every judge gets a turn.
  void look_again(Side side, bool is_last_call) {
    state_->is_due = true;
    state_->searches[side].retry(
        [&](Bytes rest, bool starts) { return judge(side, rest, starts, is_last_call); });
    if (chosen_) replay();
  }

  void keep(Piece piece) {
    State& state = *state_;
    state.kept.set(state.kept.size() + piece.bytes.size() + kPieceOverhead);
    state.pieces.push_back(std::move(piece));
    // A long first message is kept for as long as a search is waiting for its end.
    const size_t most =
        kMostKept + 2 * (state.searches[0].bytes().size() + state.searches[1].bytes().size());
    for (; state.kept.size() > most && state.pieces.size() > 1; state.pieces.pop_front()) {
      state.kept.set(state.kept.size() - state.pieces.front().bytes.size() - kPieceOverhead);
      link_.from_start[state.pieces.front().side] = false;
      give_up(state.pieces.front());
    }
  }

  void give_up(const Piece& piece) {
    CarvedSide& unknown = state_->unknown[piece.side];
    if (piece.gap != 0) unknown.tear();
    unknown.add(piece.bytes, piece.time);
  }

  /// Whether anything was ever found.
  bool carve_rest() {
    for (CarvedSide& side : state_->unknown) side.cut();
    return std::ranges::any_of(state_->unknown, &CarvedSide::has_finds);
  }

  Verdict judge(Side side, Bytes rest, bool starts_piece, bool is_last_call) {
    Clue clue{link_, side, rest, starts_piece};
    clue.offset = state_->sent[side] - rest.size();
    clue.starts_side = link_.from_start[side] && clue.offset == 0;
    clue.is_last_call = is_last_call;
    clue.is_due = state_->is_due;
    for (const Format* const protocol : formats_of(FormatKind::Protocol)) {
      if (protocol->judge_stream == nullptr || (!starts_piece && !protocol->starts_anywhere))
        continue;
      const Verdict verdict = ask(*protocol, clue);
      if (verdict == Verdict::Yes) return verdict;
      clue.has_rival |= verdict == Verdict::Maybe;
    }
    return clue.has_rival ? Verdict::Maybe : Verdict::No;
  }

  Verdict ask(const Format& row, const Clue& clue) {
    const Verdict verdict = row.judge_stream(clue);
    if (verdict == Verdict::Yes) chosen_ = row.open_stream(clue);
    return verdict;
  }

  void replay() {
    carve_rest();
    const std::unique_ptr<State> state = std::move(state_);
    const int64_t now = link_.context.time;
    for (const Piece& piece : state->pieces) {
      link_.context.time = piece.time;
      if (piece.gap == 0) {
        chosen_->data(piece.side, piece.bytes);
      } else {
        chosen_->gap(piece.side, piece.gap);
      }
    }
    link_.context.time = now;
  }

  Link& link_;
  std::unique_ptr<State> state_;
  std::unique_ptr<Protocol> chosen_;
};

}  // namespace

std::unique_ptr<Protocol> make_sniffer(Link& link) { return std::make_unique<Sniffer>(link); }

std::unique_ptr<Protocol> hand_over(Link& link) {
  if (++link.tunnels > kMostTunnels)
    return make_skipped(link, "connection", " in too many tunnels");
  link.from_start = {true, true};
  return make_sniffer(link);
}

}  // namespace pbdump::capture
