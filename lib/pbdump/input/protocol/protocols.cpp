#include "pbdump/input/protocol/protocols.h"

#include <array>

#include "pbdump/detect/likeness.h"
#include "pbdump/input/protocol/http/http2_frame.h"
#include "pbdump/input/protocol/proxy/preamble.h"

namespace pbdump::capture {
namespace {

class Skipped : public Protocol {
 public:
  void data(Side /*side*/, Bytes /*bytes*/) override {}
  void gap(Side /*side*/, uint64_t /*size*/) override {}
  void end(std::string_view /*why*/) override {}
};

Verdict judge_http2_clue(const Clue& clue) {
  const Bytes bytes = clue.bytes;
  // Bytes from the middle of one long DATA frame have no HTTP/2 header to go by.
  if (clue.is_last_call) return starts_with_grpc_message(bytes) ? Verdict::Yes : Verdict::No;
  const Verdict verdict = judge_http2(bytes, clue.starts_piece, false);
  if (verdict == Verdict::Yes) return verdict;
  if (!clue.starts_piece) {
    const bool may_be_grpc =
        bytes.starts_with('\0') && judge_frames(Framing::Grpc, bytes, false) != Verdict::No;
    return may_be_grpc ? Verdict::Maybe : verdict;
  }
  if (bytes.starts_with(kHttp2Preface)) return Verdict::Yes;
  return kHttp2Preface.starts_with(bytes) ? Verdict::Maybe : verdict;
}

std::unique_ptr<Protocol> open_http2(const Clue& clue) {
  if (clue.is_last_call) return make_http2(clue.link, {false, false});
  if (clue.bytes.starts_with(kHttp2Preface)) clue.link.client = clue.side;
  return make_http2(clue.link, clue.link.from_start);
}

constexpr ProtocolRow kHttp1Row{[](const Clue& clue) { return judge_http1(clue.bytes); },
                                [](const Clue& clue) { return make_http1(clue.link); }};

constexpr ProtocolRow kTlsRow{[](const Clue& clue) {
                                return clue.link.tunnels < kMostTunnels ? judge_tls(clue.bytes)
                                                                        : Verdict::No;
                              },
                              [](const Clue& clue) { return make_tls(clue.link); }};

constexpr ProtocolRow kSshRow{
    [](const Clue& clue) {
      const bool greets = clue.bytes.starts_with("SSH-2.0") || clue.bytes.starts_with("SSH-1.");
      return greets ? Verdict::Yes : Verdict::No;
    },
    [](const Clue& clue) { return make_skipped(clue.link, "SSH connection"); }};

}  // namespace

bool starts_with_grpc_message(Bytes bytes) {
  const FrameHeader header = read_frame_header(Framing::Grpc, bytes);
  return is_whole_frame(header, bytes) && header.flags == 0 &&
         is_clearly_message(bytes.substr(header.size, header.payload_size));
}

const ProtocolRow kHttp2Row{judge_http2_clue, open_http2};

std::span<const ProtocolRow* const> protocol_rows() {
  // Those with a greeting of their own come before those that are known only by their shape.
  static constexpr std::array kRows{
      &kHttp2Row,        //
      &kHttp1Row,        //
      &kTlsRow,          //
      &kSocksRow,        //
      &kProxyHeaderRow,  //
      &kSshRow,          //
      &kNatsRow,         //
      &kMqttRow,         //
      &kWebSocketRow,    //
      &kBareRow,         //
      &kLearnedRow,      //
  };
  return kRows;
}

std::unique_ptr<Protocol> make_skipped(Link& link, std::string_view noun, std::string_view why) {
  link.context.tally.skip(noun, why);
  return std::make_unique<Skipped>();
}

}  // namespace pbdump::capture
