#include "pbdump/base/output.h"

#include <utility>

namespace pbdump {

Output::Output(Sink sink, size_t capacity)
    : sink_(std::move(sink)),
      buffer_(new char[capacity]),
      at_(buffer_.get()),
      limit_(at_ + capacity) {}

void Output::write_through(std::string_view text) {
  flush();
  sent_ += text.size();
  if (!text.empty()) sink_(text);
}

void Output::flush() {
  const std::string_view pending(buffer_.get(), std::exchange(at_, buffer_.get()));
  sent_ += pending.size();
  if (!pending.empty()) sink_(pending);
}

std::string to_text(const std::function<void(Output&)>& render) {
  std::string text;
  Output output([&](std::string_view part) { text += part; }, Output::kMaxReserve);
  render(output);
  output.flush();
  return text;
}

}  // namespace pbdump
