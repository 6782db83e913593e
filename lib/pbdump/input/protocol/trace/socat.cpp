/// What socat -x writes, with or without -v: a heading for each transfer, and then its hex.

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/hex.h"
#include "pbdump/input/document/text_input.h"
#include "pbdump/input/protocol/trace/trace.h"

namespace pbdump {
namespace capture {
namespace {

/// "> 2026/01/20 01:36:21.000706988  length=82 from=0 to=81". The time is local, and so not used.
struct Transfer {
  Side side = 0;
  uint64_t size = 0;
  uint64_t from = 0;
};

std::optional<Transfer> read_transfer(Bytes line) {
  constexpr size_t kLongestHeading = 128;
  if (!line.starts_with("> ") && !line.starts_with("< ")) return std::nullopt;
  const std::vector<Bytes> parts = words(line.substr(0, kLongestHeading));
  const auto number = [&](size_t index, Bytes key) {
    return index < parts.size() && parts[index].starts_with(key)
               ? parse_integer<uint64_t>(parts[index].substr(key.size()))
               : std::nullopt;
  };
  const std::optional<uint64_t> size = number(3, "length="), from = number(4, "from=");
  return size && from ? std::optional(Transfer{line[0] == '<' ? Side{1} : Side{0}, *size, *from})
                      : std::nullopt;
}

class SocatReader {
 public:
  SocatReader(Source& input, pbdump::Context& context)
      : trace_(input, context, "the output of socat"), context_(context) {}

  void run() {
    while (const std::optional<Bytes> line = trace_.next_line()) {
      if (const std::optional<Transfer> next = read_transfer(*line)) {
        end_transfer();
        transfer_ = next;
      } else if (transfer_) {
        append_spaced_hex(bytes_, *line);
        if (bytes_.size() >= transfer_->size) end_transfer();
      }
    }
    end_transfer();
    trace_.finish();
    if (has_overlap_ && has_tie_)
      context_.receiver().report(Severity::Warning,
                                 "connections overlap and have sent equally many bytes, so their "
                                 "messages may be mixed up; relay one connection at a time");
  }

 private:
  void end_transfer() {
    if (!transfer_) return;
    const Transfer transfer = *transfer_;
    transfer_.reset();
    if (bytes_.size() != transfer.size) {
      trace_.fail(fmt::format("the transfer before has {} in hex, and says {}",
                              count_of(bytes_.size(), "byte"), transfer.size));
      bytes_.clear();
    }
    Trace::Stream& stream = trace_.stream(key_of(transfer), {"left", "right"});
    if (transfer.from > stream.sent[transfer.side])
      stream.add(transfer.side, {}, transfer.from - stream.sent[transfer.side]);
    stream.add(transfer.side, std::exchange(bytes_, {}), transfer.size);
  }

  /// With the option fork, connections share the output, and only their counts tell them apart.
  std::string key_of(const Transfer& transfer) {
    constexpr size_t kMostOpen = 64;
    const auto sent = [&](const Connection& one) { return one.sent[transfer.side]; };
    auto known = std::ranges::find(open_, transfer.from, sent);
    has_tie_ |= std::ranges::count(open_, transfer.from, sent) > 1;
    has_overlap_ |= known != open_.begin() && known != open_.end();
    if (known == open_.end() && transfer.from != 0) known = open_.begin();
    if (known == open_.end()) known = open_.insert(known, {std::to_string(++count_)});
    std::rotate(open_.begin(), known, known + 1);
    if (open_.size() > kMostOpen) {
      trace_.close(open_.back().key);
      open_.pop_back();
    }
    open_[0].sent[transfer.side] = transfer.from + transfer.size;
    return open_[0].key;
  }

  struct Connection {
    std::string key;
    std::array<uint64_t, 2> sent{};
  };

  Trace trace_;
  pbdump::Context& context_;
  std::optional<Transfer> transfer_;
  std::string bytes_;
  std::vector<Connection> open_;  ///< From the one that spoke last.
  uint64_t count_ = 0;
  bool has_overlap_ = false;
  bool has_tie_ = false;
};

Fit glance_at_socat(Source& source, pbdump::Context& /*context*/) {
  constexpr size_t kMostNotices = 32, kLongestLine = 512;
  if (!may_start_with(source, "<>2")) return {};
  TextAhead ahead(source);
  TextInput input(ahead);
  for (size_t i = 0; i < kMostNotices; ++i) {
    const Bytes line = input.line_at(0, kLongestLine);
    if (const size_t size = line.size(); read_transfer(line))
      return {input.at(size) == ' ' && hex_value(input.at(size + 1)) >= 0 ? kCertain : kNoFit};
    if (!contains(line, " socat[")) break;
    input.advance(line.size());
  }
  return {};
}

}  // namespace
}  // namespace capture

extern constexpr Format kSocatFormat{
    .name = "socat",
    .kind = FormatKind::Document,
    .summary = "What socat -x writes of the streams that it relays",
    .glance = capture::glance_at_socat,
    .read = [](Source& input, Context& context) { capture::SocatReader(input, context).run(); },
};

}  // namespace pbdump
