#include "pbdump/base/source.h"

#include <algorithm>
#include <cstring>
#include <new>
#include <utility>

namespace pbdump {

bool Source::starts_with(Bytes magic) {
  for (size_t size = 1; size <= magic.size(); ++size) {
    if (first(size) != magic.substr(0, size)) return false;
  }
  return true;
}

void Source::fetch() {
  if (on_pause_ && pauses()) on_pause_();
  ended_ = !produce();
}

Bytes Source::first_or_pause(size_t size, size_t seen) {
  peek(seen);
  while (pending_.size() < size && !ended_ && !pauses()) ended_ = !produce();
  return pending_.substr(0, size);
}

char* Source::room(size_t size) {
  const size_t held = pending_.size();
  size_t start = held == 0 ? 0 : static_cast<size_t>(pending_.data() - buffer_.get());
  if (start + held + size > capacity_) {
    if (start > 0) std::memmove(buffer_.get(), pending_.data(), held);
    start = 0;
    // The slack keeps the moves above rare.
    if (const size_t wanted = held + held / 4 + size; wanted > capacity_) {
      const size_t capacity = wanted + wanted / 4;
      char* const old = buffer_.release();
      char* const grown = static_cast<char*>(std::realloc(old, capacity));
      buffer_.reset(grown == nullptr ? old : grown);
      if (grown == nullptr) throw std::bad_alloc();
      capacity_ = capacity;
    }
  }
  pending_ = {buffer_.get() + start, held};
  return buffer_.get() + start + held;
}

void Source::append(Bytes bytes) {
  if (bytes.empty()) return;
  std::memcpy(room(bytes.size()), bytes.data(), bytes.size());
  commit(bytes.size());
}

bool Source::fail(std::string why, TextPlace place) {
  error_ = std::move(why);
  error_place_ = place;
  return false;
}

StringSource::StringSource(std::string bytes, std::string error, TextPlace place)
    : bytes_(std::move(bytes)) {
  pending_ = bytes_;
  ended_ = true;
  fail(std::move(error), place);
}

uint64_t pass_over(Source& input, uint64_t size) {
  uint64_t passed = 0;
  while (passed < size) {
    const size_t step = std::min<uint64_t>(input.peek(1).size(), size - passed);
    if (step == 0) break;
    input.consume(step);
    passed += step;
  }
  return passed;
}

}  // namespace pbdump
