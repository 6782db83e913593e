/// What strace writes: a line for each call, and with -e read= or -e write=, a dump after it.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "pbdump/base/hex.h"
#include "pbdump/input/document/text_input.h"
#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/protocol/trace/trace.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace capture {
namespace {

constexpr Bytes kUnfinished = " <unfinished ...>";
constexpr Bytes kResumed = " resumed>";

/// "[pid 12] 1712000000.25 read(3, ...) = 5", or "12 <... read resumed>...) = 5".
struct TraceLine {
  explicit TraceLine(Bytes line) {
    size_t start = 0;
    // Brackets hold a pid, an address or a call's number, and angles the name of a program.
    while (start < line.size() && is_one_of(line[start], "0123456789:. [<") &&
           !line.substr(start).starts_with("<...")) {
      const size_t end = line[start] == '['   ? line.find(']', start)
                         : line[start] == '<' ? line.find('>', start)
                                              : start;
      start = std::min(end, line.size() - 1) + 1;
    }
    for (const Bytes word : words(line.substr(0, start))) {
      const size_t point = word.find('.');
      const Bytes number = word.substr(0, word.find_first_of("]<"));
      const bool may_be_pid = word.data() == line.data() || line.starts_with("[pid ");
      if (may_be_pid && pid.empty() && parse_integer<uint32_t>(number)) pid = number;
      // Only -ttt gives the day.
      if (constexpr size_t kSecondsSize = 10; point == kSecondsSize && word[0] < '9')
        time = parse_integer<int64_t>(
                   fmt::format("{}{:0<9.9}", word.substr(0, point), word.substr(point + 1)))
                   .value_or(0);
    }
    rest = line.substr(start);
    is_resumed = rest.starts_with("<... ") && contains(rest, kResumed);
    if (is_resumed) rest.remove_prefix(rest.find(kResumed) + kResumed.size());
  }

  bool starts_call() const {
    const size_t end = rest.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_");
    return end > 0 && end != Bytes::npos && rest[end] == '(';
  }

  Bytes pid;
  int64_t time = 0;
  bool is_resumed = false;
  Bytes rest;
};

/// Side 0 is the process.
std::optional<Side> sender_in(Bytes name) {
  constexpr std::array<Bytes, 5> kWrites{"write", "writev", "send", "sendto", "sendmsg"};
  constexpr std::array<Bytes, 5> kReads{"read", "readv", "recv", "recvfrom", "recvmsg"};
  if (std::ranges::count(kWrites, name) != 0) return 0;
  return std::ranges::count(kReads, name) != 0 ? std::optional<Side>(1) : std::nullopt;
}

class StraceReader {
 public:
  StraceReader(Source& input, pbdump::Context& context)
      : trace_(input, context, "the output of strace"), context_(context) {}

  void run() {
    while (const std::optional<Bytes> line = trace_.next_line()) {
      if (line->starts_with(" | ") || line->starts_with(" * ")) {
        read_dump_line(*line);
      } else {
        end_transfer();
        read_line(TraceLine(*line));
      }
    }
    end_transfer();
    if (const uint64_t longest = trace_.finish())
      context_.receiver().report(
          Severity::Error,
          fmt::format("strace cut its strings short, so messages may be missing; run it with -s {}",
                      std::bit_ceil(longest)));
  }

 private:
  struct Transfer {
    Trace::Stream* stream = nullptr;
    Side side = 0;
    uint64_t size = 0;
    std::string bytes = {};
    std::string dumped = {};
  };

  void read_line(const TraceLine& line) {
    constexpr size_t kMostUnfinished = 4096;
    trace_.set_time(line.time);
    std::string call;
    if (line.is_resumed) {
      // The only thread has no number, until there is a second.
      auto begun = unfinished_.extract(std::string(line.pid));
      if (!begun) begun = unfinished_.extract("");
      if (!begun) return;
      call = std::move(begun.mapped());
    } else if (!line.starts_call()) {
      return;
    }
    call += line.rest;
    if (!call.ends_with(kUnfinished)) return read_call(call, std::string(line.pid));
    if (unfinished_.size() == kMostUnfinished) unfinished_.erase(unfinished_.begin());
    unfinished_[std::string(line.pid)] = call.substr(0, call.size() - kUnfinished.size());
  }

  void read_call(Bytes call, const std::string& pid) {
    const Bytes name = call.substr(0, call.find('('));
    const Bytes arguments = call.substr(name.size() + 1);
    const size_t equals = arguments.rfind(" = ");
    const Bytes answer = equals == Bytes::npos ? Bytes() : arguments.substr(equals + 3);
    const std::optional<uint64_t> result = parse_integer<uint64_t>(leading_digits(answer));
    const std::optional<Side> sender = sender_in(name);
    if (sender && (equals == Bytes::npos || contains(answer, "\"")))
      return trace_.fail("the call is cut off");
    if (!result) return;

    // Threads share their descriptors, and a process that was not seen to start is taken for one.
    const auto known = processes_.find(pid);
    const std::string process = known == processes_.end() ? "" : known->second;
    const auto key_of = [&](Bytes text) {
      return fmt::format("{}fd {}", process, leading_digits(text));
    };
    if (name == "clone" || name == "clone3" || name.ends_with("fork")) {
      constexpr size_t kMostProcesses = 65536;
      if (processes_.size() == kMostProcesses) processes_.clear();
      processes_[std::to_string(*result)] =
          contains(arguments, "CLONE_FILES") ? process : fmt::format("pid {} ", *result);
    } else if (name == "close") {
      trace_.close(key_of(arguments));
    } else if (name == "socket" || name.starts_with("accept") || name.starts_with("open")) {
      trace_.close(key_of(answer));
    } else if (name.ends_with("mmsg")) {
      context_.ledger().miss("call", " of sendmmsg or recvmmsg");
    } else if (sender) {
      // With -y, what a descriptor leads to tells it from another of that number.
      const Bytes descriptor = arguments.substr(0, arguments.find(", "));
      const std::string key = contains(descriptor, "<")
                                  ? fmt::format("{}fd {}", process, descriptor)
                                  : key_of(arguments);
      Trace::Stream& stream = trace_.stream(key, {key_of(arguments), "peer"});
      // A file has been read to its end, and the trace may leave out that it is closed.
      if (*result == 0 && sender == 1 && !stream.client) return trace_.close(key);
      if (*result > 0) begin_transfer(arguments.substr(0, equals), {&stream, *sender, *result});
    }
  }

  static Bytes leading_digits(Bytes text) {
    return text.substr(0, text.find_first_not_of("0123456789"));
  }

  void begin_transfer(Bytes arguments, Transfer transfer) {
    if (contains(arguments.substr(arguments.rfind('"') + 1), "MSG_PEEK")) return;
    const bool has_vector = contains(arguments.substr(0, arguments.find('"')), "{");
    const Bytes opener = has_vector ? "iov_base=\"" : ", \"";
    for (size_t at = 0; (at = arguments.find(opener)) != Bytes::npos;) {
      arguments.remove_prefix(at + opener.size() - 1);
      const Bytes literal = arguments.substr(0, quoted_size(arguments));
      const std::optional<Spelled> spelled = read_escaped_string(literal, false);
      transfer.bytes += spelled ? Bytes(spelled->bytes) : literal.substr(1, literal.size() - 2);
      arguments.remove_prefix(literal.size());
      if (!has_vector || arguments.starts_with("...")) break;
    }
    transfer_ = std::move(transfer);
    if (transfer_.bytes.size() >= transfer_.size) end_transfer();
  }

  /// " | 00010  05 00 3f ff ff 00 06 00  00 20  ..?...... |"
  void read_dump_line(Bytes line) {
    constexpr size_t kHalf = 25;
    const size_t start = line.find("  ");
    if (transfer_.stream == nullptr || line[1] != '|' || line.size() < start + 2 * kHalf ||
        start == Bytes::npos)
      return;
    append_spaced_hex(transfer_.dumped, line.substr(start + 1, kHalf - 1));
    append_spaced_hex(transfer_.dumped, line.substr(start + 1 + kHalf, kHalf - 1));
    if (transfer_.dumped.size() >= transfer_.size) end_transfer();
  }

  void end_transfer() {
    const Transfer transfer = std::exchange(transfer_, {});
    if (transfer.stream != nullptr)
      transfer.stream->add(
          transfer.side,
          transfer.dumped.size() > transfer.bytes.size() ? transfer.dumped : transfer.bytes,
          transfer.size);
  }

  Trace trace_;
  pbdump::Context& context_;
  std::map<std::string, std::string> unfinished_;  ///< By thread.
  std::map<std::string, std::string> processes_;   ///< What names the descriptors of each thread.
  Transfer transfer_;                              ///< That waits for its dump.
};

Fit glance_at_strace(Source& source, pbdump::Context& /*context*/) {
  constexpr size_t kMostNotices = 8, kHead = 128;
  if (!may_start_with(source, "0123456789[abcdefghijklmnopqrstuvwxyz")) return {};
  TextAhead ahead(source);
  TextInput input(ahead);
  bool has_call = false;
  for (size_t i = 0; i < kMostNotices; ++i) {
    const TraceLine head(input.line_at(0, kHead));
    const Bytes name = head.rest.substr(0, head.rest.find('('));
    const bool is_call = head.starts_call() || head.is_resumed;
    // One line of other text may look like a call, but not like these.
    const bool is_enough = has_call || sender_in(name) || name == "execve";
    if (!is_call && !head.rest.starts_with("strace: ") && !head.rest.starts_with("--- ") &&
        !head.rest.starts_with("+++ "))
      break;
    Bytes line = input.line_at(0, kDetectionWindow);
    const size_t size = line.size();
    line = take_line(line);
    const size_t equals = line.rfind(" = ");
    const bool has_result = equals != Bytes::npos && trim(line.substr(0, equals)).ends_with(')') &&
                            !line.ends_with(';') && equals + 3 < line.size() &&
                            is_one_of(line[equals + 3], "0123456789-?");
    if (is_call && !has_result && !line.ends_with(kUnfinished)) break;
    if (is_call && is_enough) return {kCertain};
    has_call |= is_call;
    input.advance(size);
  }
  return {};
}

}  // namespace
}  // namespace capture

extern constexpr Format kStraceFormat{
    .name = "strace",
    .kind = FormatKind::Document,
    .summary = "What strace writes: the bytes that each descriptor reads and writes",
    .glance = capture::glance_at_strace,
    .read = [](Source& input, Context& context) { capture::StraceReader(input, context).run(); },
};

}  // namespace pbdump
