#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "pbdump/read/message_reader.h"
#include "viewer/model/catalog.h"

namespace pbdump::viewer {

/// Fills a catalog from inputs. It lists each message before it checks it, and guesses nothing, so
/// that a large one is on the screen at once.
class Collector : private Consumer {
 public:
  /// Throws UsageError for a schema that does not load.
  Collector(Catalog& catalog, ReadOptions options, Report report);

  /// Throws std::length_error when what has to be kept passes --max-size.
  void read(const std::shared_ptr<Source>& input, std::string_view file,
            Unread unread = Unread::Carved);
  void finish() { reader_.finish(); }

 private:
  bool needs_guesses() const override { return false; }
  /// Enough to choose a type.
  size_t sample_size() const override { return size_t{64} << 10; }
  Findings message(const Record& record, const Subject& subject) override;
  void event(const Event& event, std::span<const Subject> attachments) override;

  const Kind* kind_of(const Record& record, const Subject& subject);
  Bytes lasting(Bytes bytes);
  Bytes keep_heading(const Origin& origin, std::string_view line);
  void check_room() const;

  Catalog& catalog_;
  Limits limits_;
  MessageReader reader_;
  std::map<std::string, const Kind*, std::less<>> kinds_;
  std::string key_;
  std::map<const Shapes*, std::shared_ptr<Guesser>> schemas_;
  Bytes mapped_;  ///< The input, if all of it stays in place.
};

}  // namespace pbdump::viewer
