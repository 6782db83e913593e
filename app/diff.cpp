#include <deque>

#include "message_reader.h"
#include "pbdump/report/diff_report.h"
#include "run.h"

namespace pbdump::app {
namespace {

/// Keeps the messages of both inputs, and gives them one shape so that they are read alike.
class DiffReader : public MessageReader {
 public:
  using MessageReader::MessageReader;

  std::vector<Bytes> read_side(const std::string& name) {
    side_.clear();
    size_ = 0;
    read(name);
    return side_;
  }

  Subject root() {
    typing_.finish();
    return typing_.subject_of({});
  }

 private:
  void on_message(const Record& record) override {
    if (size_ > options_.limits.max_size) return;
    size_ += record.bytes.size() + (side_.empty() ? 0 : sizeof(std::string));
    if (size_ > options_.limits.max_size)
      return session_.report(Severity::Error,
                             "the messages to compare are " + options_.limits.over_max_size());
    side_.emplace_back(storage_.emplace_back(record.bytes));
    typing_.learn({record.bytes});
    report_findings(record, {wire::scan(record.bytes, options_.limits.max_depth).error});
  }

  std::deque<std::string> storage_;
  std::vector<Bytes> side_;
  size_t size_ = 0;
};

}  // namespace

int run_diff(Session& session) {
  const std::vector<std::string> names = session.input_names();
  if (names.size() != 2) throw UsageError("diff takes two inputs");
  if (names[0] == "-" && names[1] == "-")
    throw UsageError("only one of diff's inputs can be standard input");
  DiffReader reader(session);
  const std::vector<Bytes> before = reader.read_side(names[0]), after = reader.read_side(names[1]);
  if (session.status() == 2) return 2;
  const Subject root = reader.root();
  bool differ = false;
  compare(before, after, root.shape, root.max_depth, [&](const Change& change) {
    differ = true;
    session.options.to == "json" ? write_json_change(session.out, change, root)
                                 : write_change(session.out, change, root, session.view);
  });
  session.finish(true);
  return session.status() != 0 ? 2 : differ ? 1 : 0;
}

}  // namespace pbdump::app
