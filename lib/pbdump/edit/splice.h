#pragma once

#include <string>

#include "pbdump/shape/tree.h"

// Finding parts of a message, and putting other bytes in their place.
namespace pbdump {

/// Appends bytes to `out`, but for some parts, in whose place the caller appends others.
class Splicer {
 public:
  Splicer(Bytes old, std::string& out) : rest_(old), out_(out) {}

  /// Copies all before the part. The parts must come in order.
  void drop(Bytes part) {
    const auto before = static_cast<size_t>(part.data() - rest_.data());
    out_ += rest_.substr(0, before);
    rest_.remove_prefix(before + part.size());
  }
  void finish() { out_ += rest_; }

 private:
  Bytes rest_;
  std::string& out_;
};

/// Calls `visit` with each whole field of that number and its index, until it returns false.
/// Returns an empty view after the last whole field that it has passed.
template <class Visit>
Bytes for_each_occurrence(const Branch& branch, uint32_t number, Visit visit) {
  Branch::Iterator at = branch.begin();
  for (size_t index = 0; at != Branch::end() && at.integrity() == Integrity::Whole; ++at) {
    if (at.token().number == number && !visit(at, index++)) break;
  }
  return branch.bytes().substr(at.position(), 0);
}

/// A field's value on the wire, without its tag, its length or a group's end.
struct NewValue {
  wire::WireType type = wire::WireType::Len;
  std::string bytes;

  bool operator==(const NewValue&) const = default;
};

/// Appends a field. Its varints are padded as those of `like` are.
void append_field(std::string& out, uint32_t number, const NewValue& value,
                  const Node* like = nullptr);

/// Ends a field that was appended to `out` as `node` starts, with another payload from `start` on.
void close_field(std::string& out, size_t start, const Node& node);

struct RunValue {
  size_t count = 0;  ///< Of all in the run.
  Bytes bytes;       ///< Empty, at the run's end, if there is none of that index.
};

/// One value of a packed run, padded or not. Throws EditError if the run is broken.
RunValue find_in_run(const Node& node, Type element, size_t index);

}  // namespace pbdump
