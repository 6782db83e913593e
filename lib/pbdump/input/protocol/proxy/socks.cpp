#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/input/protocol/proxy/preamble.h"

namespace pbdump::capture {
namespace {

constexpr char kSocks4 = 4, kSocks5 = 5;
constexpr char kConnectCommand = 1;
constexpr char kNoLogin = 0, kPasswordLogin = 2;
/// The first byte of the messages of RFC 1929.
constexpr char kLoginVersion = 1;

size_t byte_at(Bytes bytes, size_t at) { return static_cast<uint8_t>(bytes[at]); }

/// RFC 1928.
class Socks5 : public Preamble {
 public:
  Socks5(Link& link, Side client) : Preamble(link, client) {}

 private:
  static constexpr size_t kAddressAt = 4;
  static constexpr char kIpv4Address = 1, kDomainName = 3, kIpv6Address = 4;

  Step read_client(Bytes bytes) override {
    if (bytes.size() < 2) return {};
    if (!has_greeted_) {
      const size_t size = 2 + byte_at(bytes, 1);
      has_greeted_ = size <= bytes.size();
      return {Step::kMessage, size};
    }
    if (bytes[0] == kLoginVersion) {
      const size_t password_at = 2 + byte_at(bytes, 1);
      if (bytes.size() <= password_at) return {};
      return {Step::kMessage, password_at + 1 + byte_at(bytes, password_at)};
    }
    if (bytes[1] != kConnectCommand) return skip("SOCKS connection", " that is not a CONNECT");
    const Step step = read_to_port(bytes);
    if (step.kind == Step::kLastMessage && step.size <= bytes.size())
      target_ = name_target(bytes.substr(0, step.size));
    return step;
  }

  Step read_server(Bytes bytes) override {
    if (bytes.size() < 2) return {};
    if (!std::exchange(has_chosen_, true)) {
      if (bytes[1] == '\xff') return refuse("the SOCKS proxy accepts no login that is offered");
      if (bytes[1] == kNoLogin || bytes[1] == kPasswordLogin) {
        awaits_login_ = bytes[1] == kPasswordLogin;
        return {Step::kMessage, 2};
      }
      return skip("SOCKS connection", " with a login other than by password");
    }
    if (std::exchange(awaits_login_, false)) {
      if (bytes[1] != 0) return refuse("the SOCKS proxy rejects the user name or the password");
      return {Step::kMessage, 2};
    }
    if (bytes[1] == 0) return read_to_port(bytes);
    return refuse(fmt::format("the SOCKS proxy cannot connect to {}: {}", target_,
                              name_reply(byte_at(bytes, 1))));
  }

  /// A request and its reply have the same layout.
  Step read_to_port(Bytes bytes) {
    if (bytes.size() <= kAddressAt) return {};
    switch (bytes[0] == kSocks5 ? bytes[kAddressAt - 1] : 0) {
      case kIpv4Address: return {Step::kLastMessage, kAddressAt + 4 + 2};
      case kIpv6Address: return {Step::kLastMessage, kAddressAt + 16 + 2};
      case kDomainName:
        return {Step::kLastMessage, kAddressAt + 1 + byte_at(bytes, kAddressAt) + 2};
      default: return skip("TCP connection", " of an unknown protocol");
    }
  }

  static std::string name_target(Bytes request) {
    const Bytes address = request.substr(kAddressAt, request.size() - kAddressAt - 2);
    const auto port = static_cast<uint16_t>(load_big_endian(request, request.size() - 2, 2));
    if (request[kAddressAt - 1] == kDomainName)
      return fmt::format("{}:{}", printable(address.substr(1)), port);
    return Endpoint::of(address, port).text();
  }

  static std::string name_reply(size_t code) {
    constexpr std::array<std::string_view, 9> kReplies{"",
                                                       "general failure",
                                                       "its rules forbid it",
                                                       "network unreachable",
                                                       "host unreachable",
                                                       "connection refused",
                                                       "TTL expired",
                                                       "command not supported",
                                                       "address type not supported"};
    return code < kReplies.size() ? std::string(kReplies[code]) : fmt::format("error {}", code);
  }

  bool has_greeted_ = false, has_chosen_ = false, awaits_login_ = false;
  std::string target_ = "the server";
};

/// The greeting is short, so all of it has to be likely.
Verdict judge_socks5(Bytes bytes) {
  // The highest that IANA has assigned, and where the private ones begin.
  constexpr size_t kLastMethod = 9, kFirstPrivateMethod = 0x80;
  if (bytes.size() < 2) return Verdict::Maybe;
  const size_t count = byte_at(bytes, 1);
  if (count == 0 || count > kLastMethod) return Verdict::No;
  const Bytes methods = bytes.substr(2, count);
  for (size_t i = 0; i < methods.size(); ++i) {
    const size_t method = byte_at(methods, i);
    const bool is_unassigned = method > kLastMethod && method < kFirstPrivateMethod;
    if (is_unassigned || methods.find(methods[i]) != i) return Verdict::No;
  }
  if (methods.size() < count) return Verdict::Maybe;
  if (std::ranges::none_of(
          methods, [](char method) { return method == kNoLogin || method == kPasswordLogin; }))
    return Verdict::No;
  // A client may send its next message without waiting.
  const Bytes rest = bytes.substr(2 + count);
  const bool is_followed = rest.starts_with(kSocks5) || rest.starts_with(kLoginVersion);
  return rest.empty() || is_followed ? Verdict::Yes : Verdict::No;
}

struct Socks4Request {
  Verdict verdict = Verdict::No;
  size_t size = 0;
};

/// A command, a port, an address and a user. In SOCKS 4a, 0.0.0.x means that a host name follows.
Socks4Request measure_socks4(Bytes bytes) {
  constexpr size_t kUserAt = 8, kLongest = 520;
  if (bytes.size() > 1 && bytes[1] != kConnectCommand) return {};
  if (bytes.size() < kUserAt) return {Verdict::Maybe};
  if (load_big_endian(bytes, 2, 2) == 0) return {};
  int strings = load_big_endian(bytes, 4, 3) == 0 ? 2 : 1;
  for (size_t at = kUserAt; at < kLongest; ++at) {
    if (at == bytes.size()) return {Verdict::Maybe};
    if (bytes[at] != 0 && byte_at(bytes, at) < ' ') return {};
    if (bytes[at] == 0 && --strings == 0) return {Verdict::Yes, at + 1};
  }
  return {};
}

class Socks4 : public Preamble {
 public:
  Socks4(Link& link, Side client) : Preamble(link, client) {}

 private:
  Step read_client(Bytes bytes) override {
    const Socks4Request request = measure_socks4(bytes);
    if (request.verdict == Verdict::Maybe) return {};
    return {Step::kLastMessage, request.size};
  }

  Step read_server(Bytes bytes) override {
    constexpr size_t kReplySize = 8, kGranted = 90, kLastRejection = 93;
    if (bytes.size() < kReplySize) return {};
    const size_t code = byte_at(bytes, 1);
    if (code == kGranted) return {Step::kLastMessage, kReplySize};
    if (code < kGranted || code > kLastRejection)
      return skip("TCP connection", " of an unknown protocol");
    return refuse(fmt::format("the SOCKS proxy rejects the request with code {}", code));
  }
};

Verdict judge_socks(const Clue& clue) {
  if (!clue.starts_side) return Verdict::No;
  if (clue.bytes.starts_with(kSocks5)) return judge_socks5(clue.bytes);
  if (!clue.bytes.starts_with(kSocks4)) return Verdict::No;
  // The client waits for the reply, so more than a request is something else.
  const Socks4Request request = measure_socks4(clue.bytes);
  const bool has_more = request.verdict == Verdict::Yes && request.size < clue.bytes.size();
  return has_more ? Verdict::No : request.verdict;
}

std::unique_ptr<Protocol> open_socks(const Clue& clue) {
  if (clue.bytes.starts_with(kSocks4)) return std::make_unique<Socks4>(clue.link, clue.side);
  return std::make_unique<Socks5>(clue.link, clue.side);
}

}  // namespace

extern constexpr Format kSocksFormat{
    .name = "socks",
    .kind = FormatKind::Protocol,
    .summary = "The greeting of SOCKS 5, 4 and 4a",
    .judge_stream = judge_socks,
    .open_stream = open_socks,
};

}  // namespace pbdump::capture
