#pragma once

#include <string>
#include <vector>

#include "pbdump/edit/editor.h"
#include "pbdump/shape/tree.h"

/// Finding parts of a message, and putting other bytes in their place.
namespace pbdump {

/// Copies bytes, with some parts of them replaced. The parts must come in order.
class Splicer {
 public:
  explicit Splicer(Bytes old) : rest_(old) {}

  void replace(Bytes part, Bytes replacement) {
    const auto before = static_cast<size_t>(part.data() - rest_.data());
    result_.append(rest_.substr(0, before)).append(replacement);
    rest_.remove_prefix(before + part.size());
  }
  std::string finish() { return std::move(result_.append(rest_)); }

 private:
  Bytes rest_;
  std::string result_;
};

/// The whole fields of one number in a message.
struct Occurrences {
  Occurrences(const Branch& branch, uint32_t number);

  std::vector<size_t> positions;
  Bytes end;  ///< Empty, after the last whole field of any number.
};

/// The field with another value, and the padding that it had.
std::string with_value(const Node& node, const NewValue& value);

/// The bytes of each value of a packed run, padded or not. Throws EditError if it is broken.
std::vector<Bytes> values_of_run(const Node& node, Type element);

}  // namespace pbdump
