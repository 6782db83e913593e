#include "pbdump/input/protocol/protocols.h"

#include "pbdump/detect/score.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump::capture {
namespace {

class Skipped : public Protocol {
 public:
  void data(Side /*side*/, Bytes /*bytes*/) override {}
  void gap(Side /*side*/, uint64_t /*size*/) override {}
  void end(std::string_view /*why*/) override {}
};

}  // namespace

bool starts_with_grpc_message(Bytes bytes) {
  const FrameHeader header = read_frame_header(Framing::Grpc, bytes);
  return is_whole_frame(header, bytes) && header.flags == 0 &&
         is_clearly_message(bytes.substr(header.size, header.payload_size));
}

std::unique_ptr<Protocol> make_skipped() { return std::make_unique<Skipped>(); }

std::unique_ptr<Protocol> make_skipped(Link& link, std::string_view noun, std::string_view why) {
  link.context.ledger.skip(noun, why);
  return make_skipped();
}

extern constexpr Format kSshFormat{
    .name = "ssh",
    .kind = FormatKind::Protocol,
    .summary = "SSH, which is only counted",
    .judge_stream =
        [](const Clue& clue) {
          const bool greets = clue.bytes.starts_with("SSH-2.0") || clue.bytes.starts_with("SSH-1.");
          return greets ? Verdict::Yes : Verdict::No;
        },
    .open_stream = [](const Clue& clue) { return make_skipped(clue.link, "SSH connection"); },
};

}  // namespace pbdump::capture
