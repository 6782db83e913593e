#include "pbdump/input/network/conversation.h"

namespace pbdump::capture {

void Conversation::emit(const Sighting& seen, Event event) {
  event.origin.call = &seen;
  context.receiver.event(event);
}

void Conversation::lose(const Sighting& seen, const std::string& why) {
  context.ledger.skip("incomplete message");
  emit(seen, {"lost", why, true, {{"message", why}}});
}

}  // namespace pbdump::capture
