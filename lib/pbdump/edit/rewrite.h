#pragma once

#include <deque>

#include "pbdump/edit/outer_layers.h"
#include "pbdump/edit/speller.h"
#include "pbdump/input/watcher.h"

namespace pbdump {

/// Writes an input again while it is read, with some messages replaced. Every byte outside their
/// sites is copied, and the layers around them are put back. It throws EditError through the
/// reader.
class Rewriter final : public Watcher {
 public:
  struct Hooks {
    Sink sink;
    Warn warn = [](const std::string&) {};
    /// Must replace() whichever of the messages so far it is going to.
    std::function<void()> catch_up = [] {};
    /// Comes before the last bytes are written, and may throw to keep them back.
    std::function<void()> confirm = [] {};
  };

  /// `form` takes the place of any spelling. With one, it gives up on an input that is more than a
  /// stream of records, where it would otherwise throw.
  Rewriter(const InputOptions& options, std::optional<ByteForm> form, Hooks hooks);

  /// In the order of their numbers.
  void replace(uint64_t number, std::string bytes);
  /// Writes all that has been read.
  void flush();
  /// It then writes nothing more.
  void give_up();
  bool has_given_up() const { return has_given_up_; }
  /// Whether the outermost layer that it writes is text.
  bool writes_text() const { return writes_text_.value_or(false); }

  void window(Source& outer, size_t skip, bool takes) override;
  void opening(Source& outer, const Format& format) override;
  void opened(Source& content, const Layer& layer) override;
  void reading(Source& content, const Format* format) override;
  void site(const Site& site) override;
  void end(bool has_errors) override;

 private:
  struct Token {
    std::string bytes;
    size_t twins;
    bool is_in_query;
    Speller* speller;
    std::optional<Speller::Place> place = std::nullopt;
  };
  struct Pending {
    uint64_t offset;
    uint64_t size;
    uint64_t last_number;
    const Chain* chain;
    Framing envelope = Framing::None;  ///< Of a record that has no length.
    bool has_newline = false;
    bool is_plain_frame = false;
    std::unique_ptr<Token> token = nullptr;
  };

  void refuse(const std::string& form);
  const Chain* chain_of(const Site& site);
  Bytes old_bytes(uint64_t offset, uint64_t size) const;
  void copy_up_to(uint64_t offset);
  void write(Bytes bytes);
  void find_tokens();
  void write_site(const Pending& site);
  void write_record(const Pending& site, const Replacements& messages);
  void write_token(const Pending& site, const Replacements& messages);
  void doubt_token(const Pending& site, const Speller::Place& place, size_t new_size);
  void doubt_header(uint64_t old_size, uint64_t new_size);

  Limits limits_;
  std::optional<ByteForm> form_;
  Hooks hooks_;
  Flow flow_;
  Rewrapper rewrapper_;
  std::shared_ptr<std::string> old_text_;
  std::string skipped_;  ///< The end of what a window leaves out before the content.
  uint64_t new_size_ = 0;
  bool has_doubted_token_ = false;
  std::optional<bool> writes_text_;
  bool has_given_up_ = false;

  Source* content_ = nullptr;
  bool is_single_ = false;
  std::string tape_;  ///< What has been consumed of the content, from `tape_start_` on.
  uint64_t tape_start_ = 0;
  uint64_t written_ = 0;  ///< How much of the content has been dealt with.
  std::string batch_;

  std::deque<Chain> chains_;
  std::map<std::string, Speller, std::less<>> spellers_;  ///< By series.
  std::vector<Pending> sites_;
  uint64_t found_up_to_ = 0;
  uint64_t last_number_ = 0;  ///< Of the sites that are done.
  std::deque<std::pair<uint64_t, std::string>> replacements_;
  size_t replaced_bytes_ = 0;
};

/// All of that at once.
std::string replace_messages(
    Bytes input, const InputOptions& options, const Replacements& replacements,
    const Warn& warn = [](const std::string&) {});

}  // namespace pbdump
