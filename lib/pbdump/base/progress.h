#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace pbdump {

/// Tells the owner of a long text, now and then, how far it has been read, so that it can give
/// that part's memory back. The text must stay readable.
class Progress {
 public:
  using Listener = std::function<void(const char* reached)>;

  Progress() = default;
  /// The listener, which may be empty, must outlive this.
  Progress(const char* begin, const Listener& listener) : listener_(&listener) {
    if (listener) next_ = address_of(begin) + kStep;
  }

  [[gnu::always_inline]] void reach(const char* at) {
    if (address_of(at) < next_) [[likely]]
      return;
    next_ = address_of(at) + kStep;
    (*listener_)(at);
  }

 private:
  static constexpr size_t kStep = size_t{1} << 20;

  static uintptr_t address_of(const char* at) { return reinterpret_cast<uintptr_t>(at); }

  const Listener* listener_ = nullptr;
  uintptr_t next_ = UINTPTR_MAX;
};

}  // namespace pbdump
