#pragma once

#include <map>
#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump::capture {

/// TLS secrets in the SSLKEYLOGFILE format.
class KeyLog {
 public:
  /// Throws std::system_error if a file that was named cannot be read. With no name, $SSLKEYLOGFILE
  /// is used if it can be.
  explicit KeyLog(std::string path);

  void add(Bytes text);
  /// Reads the file again if it has changed, as it does beside a live capture. Returns the number
  /// of secrets.
  size_t refresh();
  bool has_file() const { return !path_.empty(); }

  /// The label of the old form that goes by session id and not by client random.
  static constexpr std::string_view kSessionId = "Session-ID";
  /// Empty if there is no such secret.
  Bytes find(std::string_view label, Bytes client_random) const;
  bool empty() const { return secrets_.empty(); }

 private:
  std::string path_;
  uintmax_t size_read_ = 0;
  std::map<std::string, std::string> secrets_;
};

}  // namespace pbdump::capture
