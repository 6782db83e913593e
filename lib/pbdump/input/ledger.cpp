#include "pbdump/input/ledger.h"

#include <fmt/format.h>

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/detect/signatures.h"

namespace pbdump {

void Ledger::diagnostic(const Diagnostic& diagnostic) {
  has_errors_ |= diagnostic.severity == Severity::Error;
  receiver_.diagnostic(diagnostic);
}

void Ledger::skip(std::string_view noun, std::string_view why, std::string_view name,
                  uint64_t count) {
  add(skipped_, noun, why, name, count);
}

void Ledger::miss(std::string_view noun, std::string_view why, std::string_view name,
                  uint64_t count) {
  add(missed_, noun, why, name, count);
}

void Ledger::add(Entries& entries, std::string_view noun, std::string_view why,
                 std::string_view name, uint64_t count) {
  // The note should fit in a few lines.
  constexpr size_t kMostReasons = 64;
  constexpr size_t kMostNames = 4;
  constexpr size_t kLongestName = 100;
  key_.assign(noun).append("\t").append(why);
  if (entries.size() >= kMostReasons && !entries.contains(key_))
    key_.assign(noun).append("\t for other reasons");
  Entry& entry = entries[key_];
  entry.count += count;
  name = utf8_prefix(name, kLongestName);
  if (name.empty() || std::ranges::count(entry.names, name) != 0) return;
  entry.has_more_names = entry.names.size() == kMostNames;
  if (!entry.has_more_names) entry.names.emplace_back(name);
}

std::string Ledger::list(const Entries& entries) {
  std::vector<std::string> parts;
  for (const auto& [key, entry] : entries) {
    const size_t tab = key.find('\t');
    std::string& part = parts.emplace_back(count_of(entry.count, key.substr(0, tab)));
    part.append(key, tab + 1);
    if (!entry.names.empty())
      part += fmt::format(" ({}{})", join(entry.names, "; "), entry.has_more_names ? "; ..." : "");
  }
  return join(parts, ", ");
}

void Ledger::close(Severity if_empty) {
  if (messages_ == 0 && !has_errors_ && !is_excused_) {
    skipped_.merge(missed_);
    return report(if_empty, std::string(kNothingFound) +
                                (skipped_.empty() ? "" : "; it holds " + list(skipped_)));
  }
  if (!skipped_.empty()) report(Severity::Skipped, "skipped " + list(skipped_));
  if (!missed_.empty()) report(Severity::Warning, "skipped " + list(missed_));
}

std::string_view why_skipped(Bytes payload) {
  constexpr size_t kSample = 4096;
  if (payload.empty()) return " with no payload";
  if (const Bytes start = utf8_prefix(payload, kSample); is_text(start))
    return is_one_of(start[0], "{[") ? " in JSON" : " of text";
  if (!starts_compressed(payload) && !name_by_signature(payload).empty())
    return " of another format";
  return is_message(payload) ? kInDoubt : " without protobuf";
}

}  // namespace pbdump
