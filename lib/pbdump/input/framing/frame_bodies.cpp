#include "pbdump/input/framing/frame_bodies.h"

#include "pbdump/detect/message_check.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/call_status.h"
#include "pbdump/input/chain_choice.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/watcher.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {

bool FrameBodies::unwrap(const Record& record, const Chain& chain) {
  content_.unwrap({record.bytes}, chain, Content::Depth::All, context_, record.frame);
  return content_.is_whole() &&
         !(is_plain_text(content_.first_message()) && content_.bits() == kNoMessage);
}

bool FrameBodies::deliver(const Record& record) {
  const Chain* followed = &chain_;
  const bool is_intact = pass_on(record, followed);
  if (Watcher* const watcher = context_.options().watcher) {
    const Frame& frame = record.frame;
    watcher->site({frame.offset, frame.prefix.size() + record.bytes.size() + frame.suffix.size(),
                   context_.ledger().messages(), &frame,
                   followed == nullptr ? std::span<const Wrapping>() : *followed});
  }
  return is_intact;
}

bool FrameBodies::pass_on(const Record& record, const Chain*& followed) {
  // To try the compressions that have no header is slow, and a stream of noise never repays it.
  constexpr size_t kMostTriedBlindly = 16;
  const Frame& frame = record.frame;
  Receiver& receiver = context_.receiver();
  if (frame.flags == 0 && frame.layout.type_size == 0 && chain_.empty() &&
      is_message(record.bytes) && !is_plain_text(record.bytes)) {
    receiver.message(record);
    return true;
  }
  const bool has_other_flags =
      frame.flags > Frame::kCompressed &&
      read_frame_header(frame.type, frame.prefix).status != wire::Status::Ok;
  if (has_other_flags || (frame.flags != 0 && frame.missing != 0)) {
    receiver.event(event_of_frame(record));
    return true;
  }

  if (!unwrap(record, chain_)) {
    if (!context_.is_trial()) context_.budget().earn(record.bytes.size());
    const bool is_intact = frame.flags == 0 && fault_of_frame(record).empty();
    ChainChoice choice;
    if (is_intact)
      choice = choose_chain_in_frame({record.bytes}, broken_ < kMostTriedBlindly, context_);
    if (choice.vote.messages() > 0 && unwrap(record, choice.chain)) {
      chain_ = std::move(choice.chain);
    } else {
      // The record is shown as it lies, so that its JSON loses nothing.
      ++broken_;
      followed = nullptr;
      unwrap(record, {});
    }
  }
  content_.deliver({}, context_, receiver);
  return content_.fault.empty();
}

}  // namespace pbdump
