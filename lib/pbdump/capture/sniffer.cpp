#include <algorithm>
#include <list>
#include <utility>

#include "pbdump/capture/http/http2_frame.h"
#include "pbdump/capture/protocols.h"
#include "pbdump/message/likeness.h"

namespace pbdump::capture {
namespace {

/// What is kept to be read again once the protocol is known.
constexpr size_t kMostKept = size_t{1} << 20;
constexpr size_t kPieceOverhead = 96;
/// After this much of an unknown protocol, only the starts of segments are looked at.
constexpr uint64_t kMostSearched = uint64_t{8} << 20;

class Sniffer : public Protocol {
 public:
  explicit Sniffer(Link& link) : link_(link), state_(std::make_unique<State>(link.context)) {}

  void data(Side side, Bytes bytes) override {
    if (chosen_) return chosen_->data(side, bytes);
    if (!state_) return;
    keep({side, std::string(bytes), 0, link_.context.time});
    const bool thorough = (state_->searched += bytes.size()) < kMostSearched;
    BoundarySearch& search = state_->searches[side];
    if (!thorough) search.take();
    search.add(thorough ? bytes : bytes.substr(0, 2048),
               [&](Bytes rest, bool starts_piece) { return judge(side, rest, starts_piece); });
    if (chosen_) replay();
    if (state_ && state_->is_ssh) give_up("SSH connection", "");
  }

  void gap(Side side, uint64_t size) override {
    if (chosen_) return chosen_->gap(side, size);
    if (!state_) return;
    keep({side, {}, size, link_.context.time});
    state_->searches[side].take();
  }

  void end(std::string_view why) override {
    for (const Side side : {Side{0}, Side{1}}) {
      if (chosen_ || !state_) break;
      state_->searches[side].retry(
          [&](Bytes rest, bool starts_piece) { return judge_at_end(side, rest, starts_piece); });
    }
    if (chosen_ && state_) replay();
    if (chosen_) return chosen_->end(why);
    if (state_) give_up("TCP connection", " of an unknown protocol");
  }

 private:
  struct Piece {
    Side side;
    std::string bytes;
    uint64_t gap;
    int64_t time;
  };

  struct State {
    explicit State(Context& context)
        : searches{BoundarySearch(context), BoundarySearch(context)},
          kept(context.buffered_bytes),
          weight(context.state_bytes, sizeof(State)) {}

    std::list<Piece> pieces;
    std::array<BoundarySearch, 2> searches;
    Weight kept, weight;
    uint64_t searched = 0;
    bool is_ssh = false;
  };

  static bool holds_grpc(Bytes rest) {
    const FrameHeader header = read_frame_header(Framing::Grpc, rest);
    return header.status == wire::Status::Ok && header.flags == 0 &&
           header.payload_size <= rest.size() - header.size &&
           is_clearly_message(rest.substr(header.size, header.payload_size));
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
    }
  }

  Verdict choose(std::unique_ptr<Protocol> protocol) {
    chosen_ = std::move(protocol);
    return Verdict::Yes;
  }

  Verdict judge(Side side, Bytes rest, bool starts_piece) {
    Verdict best = judge_http2(rest, starts_piece, false);
    if (best == Verdict::Yes) return choose(make_http2(link_, link_.from_start));
    const auto is_sure = [&](Verdict verdict) {
      return (best = std::max(best, verdict)) == Verdict::Yes;
    };
    if (!starts_piece)
      return rest.starts_with('\0') && judge_frames(Framing::Grpc, rest, false) != Verdict::No
                 ? Verdict::Maybe
                 : best;
    if (rest.starts_with(kHttp2Preface)) {
      link_.client = side;
      return choose(make_http2(link_, link_.from_start));
    }
    state_->is_ssh |= rest.starts_with("SSH-2.0") || rest.starts_with("SSH-1.");
    if (is_sure(judge_http1(rest))) return choose(make_http1(link_));
    if (link_.tunnels < kMostTunnels && is_sure(judge_tls(rest))) return choose(make_tls(link_));
    for (const Framing framing :
         {Framing::Be32, Framing::Grpc, Framing::Le32, Framing::Delimited}) {
      if (is_sure(judge_bare(side, framing, rest, false))) return choose(make_bare(link_, framing));
    }
    return kHttp2Preface.starts_with(rest) ? Verdict::Maybe : best;
  }

  Verdict judge_at_end(Side side, Bytes rest, bool starts_piece) {
    // Bytes from the middle of one long DATA frame have no HTTP/2 header to go by.
    if (holds_grpc(rest)) return choose(make_http2(link_, {false, false}));
    for (const Framing framing : {Framing::Be32, Framing::Le32}) {
      if (starts_piece && judge_bare(side, framing, rest, true) == Verdict::Yes)
        return choose(make_bare(link_, framing));
    }
    return Verdict::No;
  }

  Verdict judge_bare(Side side, Framing framing, Bytes rest, bool at_end) const {
    const Verdict verdict = judge_frames(framing, rest, true);
    if (verdict != Verdict::Yes) return verdict;
    const FrameHeader header = read_frame_header(framing, rest);
    // A wrong framing can make the start of a long message look right, but seldom all of it.
    if (header.size + header.payload_size > rest.size()) return Verdict::Maybe;
    if (header.payload_size == 0 && framing != Framing::Grpc) return Verdict::No;
    const bool alone = header.size + header.payload_size == rest.size();
    if (alone && message_evidence(rest.substr(header.size)) < 4) return Verdict::Maybe;
    // In the middle of a connection this may be the inside of an HTTP/2 frame.
    return link_.from_start[side] || at_end ||
                   (framing != Framing::Grpc && !alone &&
                    read_frame_header(framing, rest.substr(header.size + header.payload_size))
                            .payload_size > 0)
               ? Verdict::Yes
               : Verdict::Maybe;
  }

  void replay() {
    const std::unique_ptr<State> state = std::move(state_);
    const int64_t now = link_.context.time;
    for (const Piece& piece : state->pieces) {
      link_.context.time = piece.time;
      piece.gap == 0 ? chosen_->data(piece.side, piece.bytes) : chosen_->gap(piece.side, piece.gap);
    }
    link_.context.time = now;
  }

  void give_up(std::string_view noun, std::string_view why) {
    link_.context.tally.skip(noun, why);
    state_.reset();
  }

  Link& link_;
  std::unique_ptr<State> state_;
  std::unique_ptr<Protocol> chosen_;
};

}  // namespace

std::unique_ptr<Protocol> make_sniffer(Link& link) { return std::make_unique<Sniffer>(link); }

}  // namespace pbdump::capture
