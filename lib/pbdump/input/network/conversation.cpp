#include "pbdump/input/network/conversation.h"

namespace pbdump::capture {

void Conversation::emit(const Sighting& seen, Event event) {
  event.origin.call = &seen;
  context.receiver.event(event);
}

void Conversation::lose(const Sighting& seen, const std::string& why) {
  context.tally.skip("incomplete message");
  emit(seen, {"lost", why, true, {{"message", why}}});
}

void Tally::skip(std::string_view noun, std::string_view why) {
  // More than the program's own reasons, and few enough for one line.
  constexpr size_t kMostReasons = 64;
  const auto found = skipped.find(Words(noun, why));
  if (found != skipped.end()) {
    ++found->second;
    return;
  }
  if (skipped.size() >= kMostReasons) why = " for other reasons";
  ++skipped[{std::string(noun), std::string(why)}];
}

}  // namespace pbdump::capture
