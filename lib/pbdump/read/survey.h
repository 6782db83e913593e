#pragma once

#include <functional>
#include <string>

#include "pbdump/read/message_reader.h"

/// Which of many files hold messages, when nobody has said that any does.
namespace pbdump {

struct Survey {
  std::string file;
  std::string read_as = {};
  uint64_t messages = 0;
  uint64_t bytes = 0;  ///< Of the messages.
  bool is_damaged = false;
  std::string error = {};  ///< Why it could not be read.
};

/// It counts no message unless they are beyond chance.
Survey survey(Source& input, std::string file, const ReadOptions& options);

/// Surveys each regular file under the folder on all processors, and calls `visit` in the order of
/// their paths, on this thread. So it does `on_wait`, a few times a second, while a file takes
/// long.
void survey_folder(const std::string& folder, const ReadOptions& options,
                   const std::function<void(const Survey&)>& visit,
                   const std::function<void()>& on_wait);

}  // namespace pbdump
