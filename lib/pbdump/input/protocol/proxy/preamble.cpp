#include "pbdump/input/protocol/proxy/preamble.h"

#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

Preamble::Preamble(Link& link, Side client)
    : link_(link),
      client_(client),
      unread_{Buffer(link.context), Buffer(link.context)},
      weight_(link.context.state_bytes, sizeof(Preamble)) {}

Protocol& Preamble::inner() {
  if (!inner_) inner_ = hand_over(link_);
  return *inner_;
}

void Preamble::data(Side side, Bytes bytes) {
  if (is_dead_) return;
  if (is_through_[side]) {
    inner().data(side, bytes);
    return;
  }
  Buffer& unread = unread_[side];
  unread.append(bytes);
  while (!is_through_[side] && !unread.empty()) {
    const Step step = side == client_ ? read_client(unread.bytes()) : read_server(unread.bytes());
    if (step.kind == Step::kIncomplete || step.size > unread.size()) return;
    is_dead_ = step.kind == Step::kDeadEnd;
    is_through_[side] = step.kind != Step::kMessage;
    unread.drop(step.size);
  }
  const std::string rest = unread.take();
  if (!rest.empty() && !is_dead_) inner().data(side, rest);
}

void Preamble::gap(Side side, uint64_t size) {
  if (is_dead_) return;
  Protocol& real = inner();
  if (is_through_[side]) {
    real.gap(side, size);
    return;
  }
  // Where the real protocol starts is lost with the gap.
  is_through_[side] = true;
  unread_[side].take();
  link_.from_start[side] = false;
  real.gap(side, kUnknownGap);
}

void Preamble::end(std::string_view why) {
  if (inner_) inner_->end(why);
}

Preamble::Step Preamble::refuse(const std::string& message) {
  report_failure(link_, 1 - client_, {"PROXY_REFUSED", message, client_});
  return {Step::kDeadEnd};
}

Preamble::Step Preamble::skip(std::string_view noun, std::string_view why) {
  link_.context.ledger.skip(noun, why);
  return {Step::kDeadEnd};
}

}  // namespace pbdump::capture
