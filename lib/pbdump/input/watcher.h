#pragma once

#include "pbdump/input/chain.h"

namespace pbdump {

/// Where in the innermost layer the latest messages lay.
struct Site {
  uint64_t offset = 0;
  uint64_t size = 0;
  uint64_t last_number = 0;  ///< How many messages the input has had, with these.
  /// Of a record that is all of the site, which comes before the chain.
  const Frame* frame = nullptr;
  std::span<const Wrapping> chain = {};

  /// Of a text, somewhere in the site: a token's bytes, and how many like it come before it there.
  std::optional<Bytes> token = std::nullopt;
  size_t twins = 0;
  std::string_view series = {};
  bool is_in_query = false;
};

/// Hears how an input is taken apart, so that it can be put together again. The sources last until
/// end() has returned.
class Watcher {
 public:
  virtual ~Watcher() = default;

  /// The first `skip` bytes are about to be passed over. With `takes`, so will the last ones be.
  virtual void window(Source& outer, size_t skip, bool takes) = 0;
  /// A spelling or a compression is about to be opened, and then has been.
  virtual void opening(Source& outer, const Format& format) = 0;
  virtual void opened(Source& content, const Layer& layer) = 0;
  /// The format that holds the messages, or null for a single one.
  virtual void reading(Source& content, const Format* format) = 0;
  /// It comes after its messages. No later site starts before it.
  virtual void site(const Site& site) = 0;
  virtual void end(bool has_errors) = 0;
};

}  // namespace pbdump
