#pragma once

#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

/// A SYN that has not been accepted. It is a failure only once it can no longer be tried again.
class TcpOpening {
 public:
  TcpOpening(Side client, uint32_t sequence, int64_t time)
      : client_(client), sequence_(sequence), first_time_(time), last_time_(time) {}

  Side client() const { return client_; }

  void retry(int64_t time);
  /// `ack` is that of the server's RST.
  void refuse(uint32_t ack, int64_t time);
  /// `sequence` is that of the segment that ICMP quotes.
  void turn_back(uint32_t sequence, std::string_view reason, int64_t time);

  /// Whether another SYN would have come by now.
  bool is_given_up(int64_t time) const;
  void report(Link& link) const;

 private:
  enum class Answer : uint8_t { None, Refused, Unreachable };

  Side client_;
  uint32_t sequence_;
  int64_t first_time_;
  int64_t last_time_;  ///< Of the last SYN, or of its answer.
  int64_t tries_ = 1;
  Answer answer_ = Answer::None;
  std::string_view reason_;
};

/// How long a reset or a refusal waits to be proved wrong. Systems first retry after 0.5 to 3 s.
constexpr int64_t kRetryWait = 3'500'000'000;

}  // namespace pbdump::capture
