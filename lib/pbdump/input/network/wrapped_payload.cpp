#include "pbdump/input/network/wrapped_payload.h"

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/part_receiver.h"
#include "pbdump/input/protocol/http/encodings.h"

namespace pbdump::capture {

namespace {

class WrappedReceiver : public PartReceiver {
 public:
  WrappedReceiver(Receiver& receiver, const Origin& origin,
                  const std::function<void()>& before_first)
      : PartReceiver(receiver, origin), before_first_(before_first) {}

  void message(const Record& record) override {
    if (messages() == 0) before_first_();
    Record named = record;
    if (named.frame.compression.empty()) named.frame.compression = compression;
    PartReceiver::message(named);
  }

  std::string_view compression;

 private:
  const std::function<void()>& before_first_;
};

}  // namespace

bool read_wrapped_payload(Context& context, const Record& record, int fewest_bits,
                          const std::function<void()>& before_first) {
  WrappedReceiver receiver(context.receiver, record.origin, before_first);
  const bool was_read =
      read_undeclared(record.bytes, fewest_bits, context.limits, receiver, receiver.compression);
  context.tally.messages += receiver.messages();
  return was_read;
}

void read_framed_payload(Context& context, const Record& record, Framing framing) {
  Source source(record.bytes);
  PartReceiver receiver(context.receiver, record.origin);
  const InputOptions options{
      .spelling = nullptr, .framing = framing, .format = nullptr, .limits = context.limits};
  read_messages(source, options, receiver);
  context.tally.messages += receiver.messages();
}

std::optional<std::string> decode_base64_payload(Bytes text) {
  text = trim(text);
  const auto is_base64 = [](char c) { return is_alnum(c) || is_one_of(c, "+/-_="); };
  if (!std::all_of(text.begin(), text.end(), is_base64)) return std::nullopt;
  if (std::none_of(text.begin(), text.end(), is_letter)) return std::nullopt;
  return decode_base64(text);
}

}  // namespace pbdump::capture
