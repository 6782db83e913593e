#include <algorithm>

#include "pbdump/input/protocol/proxy/preamble.h"

/// HAProxy's PROXY protocol. Only the client sends anything.
namespace pbdump::capture {
namespace {

constexpr Bytes kBinarySignature{"\r\n\r\n\0\r\nQUIT\n", 12};

class ProxyHeader : public Preamble {
 public:
  ProxyHeader(Link& link, Side client) : Preamble(link, client) {}

 private:
  Step read_client(Bytes bytes) override {
    constexpr size_t kLengthAt = 14, kFixedSize = 16, kLongestLine = 107;
    if (bytes.starts_with('\r')) {
      if (bytes.size() < kFixedSize) return {};
      return {Step::kLastMessage, kFixedSize + load_big_endian(bytes, kLengthAt, 2)};
    }
    const size_t end = bytes.substr(0, kLongestLine).find("\r\n");
    if (end != Bytes::npos) return {Step::kLastMessage, end + 2};
    if (bytes.size() < kLongestLine) return {};
    return skip("connection", " with a broken PROXY header");
  }

  Step read_server(Bytes /*bytes*/) override { return {Step::kLastMessage, 0}; }
};

Verdict judge_proxy_header(const Clue& clue) {
  if (!clue.starts_side) return Verdict::No;
  for (const Bytes start :
       {kBinarySignature, Bytes("PROXY TCP4 "), Bytes("PROXY TCP6 "), Bytes("PROXY UNKNOWN")}) {
    if (clue.bytes.starts_with(start)) return Verdict::Yes;
    if (start.starts_with(clue.bytes)) return Verdict::Maybe;
  }
  return Verdict::No;
}

std::unique_ptr<Protocol> open_proxy_header(const Clue& clue) {
  return std::make_unique<ProxyHeader>(clue.link, clue.side);
}

}  // namespace

extern constexpr Format kProxyHeaderFormat{
    .name = "proxy",
    .kind = FormatKind::Protocol,
    .summary = "The header with which a load balancer names the real client",
    .judge_stream = judge_proxy_header,
    .open_stream = open_proxy_header,
};

}  // namespace pbdump::capture
