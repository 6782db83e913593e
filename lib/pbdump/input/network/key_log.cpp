#include "pbdump/input/network/key_log.h"

#include <cstdlib>
#include <utility>

#include "pbdump/base/file.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"

namespace pbdump::capture {

KeyLog::KeyLog(std::string path) : path_(std::move(path)) {
  if (!path_.empty()) {
    const std::string text = read_file(path_);
    size_read_ = text.size();
    add(text);
  } else if (const char* const from_environment = std::getenv("SSLKEYLOGFILE")) {
    path_ = from_environment;
  }
}

size_t KeyLog::refresh() {
  const FileFacts file = facts_of(path_);
  if (file.is_regular && file.is_readable && std::exchange(size_read_, file.size) != file.size)
    add(read_file(path_));
  return secrets_.size();
}

void KeyLog::add(Bytes text) {
  Source source(text);
  const std::string tidy =
      tidy_pasted(starts_as_utf16(source) ? from_utf16(text).value_or("") : text);
  for (Bytes rest = tidy; !rest.empty();) {
    std::vector<Bytes> parts = words(take_line(rest));
    if (parts.size() != 3) continue;
    if (parts[1].starts_with(kSessionId))
      parts = {kSessionId, parts[1].substr(parts[1].find(':') + 1),
               parts[2].substr(parts[2].find(':') + 1)};
    std::string key(parts[0]), secret;
    if (append_hex_pairs(key, parts[1]) == parts[1].size() &&
        append_hex_pairs(secret, parts[2]) == parts[2].size())
      secrets_[key] = secret;
  }
}

Bytes KeyLog::find(std::string_view label, Bytes client_random) const {
  const auto found = secrets_.find(std::string(label).append(client_random));
  return found == secrets_.end() ? Bytes() : found->second;
}

}  // namespace pbdump::capture
