#pragma once

#include <string>
#include <vector>

#include "pbdump/base/palette.h"
#include "pbdump/render/meanings.h"
#include "pbdump/shape/item.h"

/// The less common things that the views for people say about a field.
namespace pbdump {

struct Remark {
  Style style = Style::Quiet;
  std::string text;
};

/// Padding, problems, close guesses, and what a payload means.
std::vector<Remark> remarks_on(const Item& item);

inline bool is_declared_time(const Item& item) {
  return item.inner != nullptr && item.inner->is_time();
}

inline bool has_close_payload_guess(const Item& item) {
  return item.is_first_of_path() && item.shape->guess.payload &&
         item.shape->guess.payload->runner_up;
}

/// A quick test that spares most fields the call of remarks_on().
[[gnu::always_inline]] inline bool may_have_remarks(const Item& item) {
  if (item.problems.any() || item.tag_end[-1] == 0) return true;
  if (item.type == wire::WireType::Varint) {
    return item.padded_value() != 0 || (item.is_first_of_path() && item.shape->guess.maybe_zigzag);
  }
  if (item.type != wire::WireType::Len) return false;
  if (item.padded_length() != 0 || item.cut_off) return true;
  if (!item.as_declared) return has_close_payload_guess(item) || may_have_payload_meaning(item);
  return item.reading.type == Type::Bytes || is_declared_time(item);
}

}  // namespace pbdump
