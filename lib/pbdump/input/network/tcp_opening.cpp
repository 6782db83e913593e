#include <fmt/core.h>

#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/input/network/tcp_connection.h"

namespace pbdump::capture {

void TcpOpening::retry(int64_t time) {
  // A capture on several interfaces has copies of one SYN.
  constexpr int64_t kSoonestRetry = 100'000'000;
  if (time - last_time_ < kSoonestRetry) return;
  ++tries_;
  last_time_ = time;
  answer_ = Answer::None;
}

void TcpOpening::refuse(uint32_t ack, int64_t time) {
  // The SYN counts as a byte, and may have data with it.
  constexpr uint32_t kLongestSyn = 65535;
  if (ack - sequence_ - 1 > kLongestSyn) return;
  answer_ = Answer::Refused;
  last_time_ = time;
}

void TcpOpening::turn_back(uint32_t sequence, std::string_view reason, int64_t time) {
  if (sequence != sequence_) return;
  answer_ = Answer::Unreachable;
  reason_ = reason;
  last_time_ = time;
}

bool TcpOpening::is_given_up(int64_t time) const {
  constexpr int64_t kLongestBackoff = 120'000'000'000;
  // Each wait for an answer is twice the last, and so about as long as all before it.
  const int64_t backoff = answer_ == Answer::None
                              ? std::clamp<int64_t>(last_time_ - first_time_, 0, kLongestBackoff)
                              : 0;
  return time - last_time_ > kRetryWait + backoff + backoff / 2;
}

void TcpOpening::report(Link& link) const {
  constexpr int64_t kSlowestAnswer = 1'000'000'000;
  Context& context = link.context;
  const std::string server = link.ends[1 - client_].text();
  Failure failure{.client = client_, .details = {{"attempts", tries_}}};
  switch (answer_) {
    case Answer::Refused:
      failure.status = "REFUSED";
      failure.message = "connection refused by " + server;
      break;
    case Answer::Unreachable:
      failure.status = "UNREACHABLE";
      failure.message = fmt::format("cannot connect to {}: ICMP says {}", server, reason_);
      break;
    case Answer::None:
      if (tries_ == 1 && context.time - last_time_ < kSlowestAnswer) {
        context.ledger.skip("SYN", " whose answer is not in the capture");
        return;
      }
      failure.status = "NO_ANSWER";
      failure.message = fmt::format("no answer from {} to {}", server,
                                    count_of(static_cast<uint64_t>(tries_), "SYN"));
      break;
  }
  const int64_t now = std::exchange(context.time, last_time_);
  report_failure(link, answer_ == Answer::Refused ? 1 - client_ : client_, std::move(failure));
  context.time = now;
}

}  // namespace pbdump::capture
