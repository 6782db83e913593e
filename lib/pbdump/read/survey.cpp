#include "pbdump/read/survey.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>

#include "pbdump/base/file.h"
#include "pbdump/base/folder.h"
#include "pbdump/base/parallel.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/ledger.h"
#include "pbdump/wire/extent.h"

namespace pbdump {
namespace {

/// Among thousands of files, a clear message by chance is to be expected.
constexpr int kBitsAmongFiles = kClearEvidence + 8;

class Surveyor : public Silence {
 public:
  Surveyor(Survey& result, const Filter& filter) : result_(result), filter_(filter) {}

  void message(const Record& record) override {
    constexpr int kEnough = 1024;
    is_carved |= record.frame.type == Framing::Found;
    if (record.is_text || !filter_.passes(record.origin)) return;
    ++result_.messages;
    result_.bytes += record.bytes.size();
    if (bits >= kEnough) return;
    const bool is_whole = is_message(record.bytes);
    result_.is_damaged |= !is_whole;
    bits += is_whole                      ? std::max(bits_of_payload(record.bytes), 0)
            : is_plain_text(record.bytes) ? 0
                                          : bits_before_fault(record.bytes);
  }

  void diagnostic(const Diagnostic& said) override {
    if (said.severity != Severity::Error || said.text.starts_with(kNothingFound)) return;
    result_.is_damaged = true;
    if (fault.empty()) fault = describe(said);
  }

  int bits = 0;
  bool is_carved = false;
  std::string fault;

 private:
  Survey& result_;
  const Filter& filter_;
};

Survey survey_file(FolderWalk::Entry entry, const ReadOptions& options) {
  if (!entry.error.empty()) return {.file = std::move(entry.path), .error = std::move(entry.error)};
  try {
    FileSource file(entry.path);
    // Those of /proc and /sys say that they are empty, and some wait for ever when they are read.
    return file.size() == 0 ? Survey{entry.path} : survey(file, entry.path, options);
  } catch (const std::exception& failure) {
    return {.file = std::move(entry.path), .error = failure.what()};
  }
}

/// Workers take the files in turn, and stay no more than a window ahead of the oldest.
class Surveys {
 public:
  Surveys(const std::string& folder, const ReadOptions& options) : walk_(folder) {
    for (size_t i = 0; i < std::max<size_t>(usable_processors(), 1); ++i)
      workers_.push_back(std::async(std::launch::async, [this, &options] { work(options); }));
  }
  Surveys(const Surveys&) = delete;
  Surveys& operator=(const Surveys&) = delete;
  ~Surveys() {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    has_room_.notify_all();
  }

  /// Those that are done, from the oldest on. False once there are no more.
  bool take(std::vector<Survey>& done) {
    std::unique_lock lock(mutex_);
    has_news_.wait_for(lock, std::chrono::milliseconds(100), [&] {
      return (has_ended_ && working_ == 0) || (window_.size() >= kWindow / 2 && window_.front());
    });
    for (; !window_.empty() && window_.front(); window_.pop_front())
      done.push_back(std::move(*window_.front()));
    has_room_.notify_all();
    return !has_ended_ || !window_.empty() || !done.empty();
  }

 private:
  static constexpr size_t kWindow = 4096;

  void work(const ReadOptions& options) {
    std::unique_lock lock(mutex_);
    for (;;) {
      has_room_.wait(lock, [&] { return has_ended_ || window_.size() < kWindow; });
      std::optional<FolderWalk::Entry> entry = has_ended_ ? std::nullopt : walk_.next();
      if (!entry) break;
      std::optional<Survey>& slot = window_.emplace_back();
      ++working_;
      lock.unlock();
      Survey result = survey_file(std::move(*entry), options);
      lock.lock();
      slot = std::move(result);
      --working_;
      if (window_.size() >= kWindow / 2) has_news_.notify_one();
    }
    has_ended_ = true;
    has_news_.notify_one();
  }

  FolderWalk walk_;
  std::mutex mutex_;
  std::condition_variable has_room_, has_news_;
  std::deque<std::optional<Survey>> window_;
  size_t working_ = 0;
  bool has_ended_ = false;
  std::vector<std::future<void>> workers_;  ///< Last, so that they end before the rest does.
};

}  // namespace

Survey survey(Source& input, std::string file, const ReadOptions& options) {
  Survey result{std::move(file)};
  InputOptions sought = options.input;
  sought.unread = Unread::Triaged;
  Surveyor surveyor(result, options.filter);
  const Layers layers = read_messages(input, sought, surveyor);

  // Documents, containers and captures have weighed their messages themselves.
  const FormatKind last = layers.empty() ? FormatKind::Spelling : layers.back().format->kind;
  const bool is_weighed =
      surveyor.is_carved || last > FormatKind::Framing || is_named_as_protobuf(result.file);
  const int needed = result.is_damaged             ? 2 * kStrongEvidence
                     : last == FormatKind::Framing ? 1
                                                   : kBitsAmongFiles;
  if (result.messages == 0 && last > FormatKind::Framing && layers.back().format->name != "text" &&
      !surveyor.fault.empty())
    return {.file = result.file, .error = result.file + ": " + surveyor.fault};
  if (result.messages == 0 || (!is_weighed && surveyor.bits < needed))
    return {std::move(result.file)};
  std::vector<std::string> names;
  for (const Layer& layer : layers) names.emplace_back(layer.format->name);
  if (surveyor.is_carved) names.emplace_back("carved");
  result.read_as = names.empty() ? "binary" : join(names, ", ");
  return result;
}

void survey_folder(const std::string& folder, const ReadOptions& options,
                   const std::function<void(const Survey&)>& visit,
                   const std::function<void()>& on_wait) {
  Surveys surveys(folder, options);
  for (std::vector<Survey> done; surveys.take(done); done.clear()) {
    for (const Survey& one : done) visit(one);
    on_wait();
  }
}

}  // namespace pbdump
