#pragma once

#include <map>

#include "pbdump/edit/edit.h"
#include "pbdump/input/chain.h"
#include "pbdump/input/unwrapping.h"

// Puts back around new bytes what was taken off the old ones. All of it throws EditError.
namespace pbdump {

/// Says that something could not be kept.
using Warn = std::function<void(const std::string&)>;
/// New bytes for some messages, by their numbers from 1.
using Replacements = std::map<uint64_t, std::string>;

/// Compresses content as it comes, with the settings and the other packaging of the old.
class Repacker {
 public:
  /// The packaging may still be filling, as long as it is ahead of the content.
  Repacker(const Format& compression, const Packaging& packaging, Sink sink, Warn warn)
      : compression_(compression),
        packaging_(packaging),
        sink_(std::move(sink)),
        warn_(std::move(warn)) {}

  void write(Bytes content, bool is_last);

 private:
  const Format& compression_;
  const Packaging& packaging_;
  Sink sink_;
  Warn warn_;
  std::unique_ptr<Packer> packer_;
  std::string held_;  ///< In the hope that it is all, since a header may state the size.
};

/// The bytes before and after a new body, for a frame with a length that had another.
std::pair<std::string, std::string> reframe(const Layout& layout, Bytes old_frame, Bytes body);

class Rewrapper {
 public:
  Rewrapper(const InputOptions& options, Warn warn);

  /// The payload with some of the messages replaced that the chain finds in it. It has been read
  /// again, and holds just those.
  std::string rewrap(Bytes payload, const Chain& chain, const Replacements& replacements);

 private:
  /// `whole` with the peels inside it done again.
  std::string rebuild(Bytes whole, size_t parent);
  std::string wrap(const Peel& peel, Bytes inner) const;

  Source none_;
  LoneContext context_;
  Warn warn_;
  Content content_;
  std::vector<Peel> peels_;
  size_t next_peel_ = 0;
  const Replacements* replacements_ = nullptr;
  std::vector<Bytes> messages_;  ///< As they are to be.
};

}  // namespace pbdump
