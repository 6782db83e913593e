#include "pbdump/report/stats.h"

#include "pbdump/text/strings.h"
#include "run.h"
#include "sample_reader.h"

namespace pbdump::app {
namespace {

class StatsReader : public SampleReader {
 public:
  using SampleReader::SampleReader;

  Stats stats;

 private:
  Findings on_sample(const Record& record, const Subject& subject) override {
    const Sighting* const seen = record.origin.call;
    if (seen == nullptr) stats.add_framing(record.frame.prefix.size() + record.frame.suffix.size());
    const bool named = seen != nullptr && seen->direction != Direction::Unknown;
    return stats.add(subject, named ? trim(fmt::format("{}{} {}", seen->method, seen->path,
                                                       name_of(seen->direction)))
                                    : "");
  }

  void on_event(const Event& event) override {
    if (event.payload && event.origin.call == nullptr)
      stats.add_framing(event.frame.prefix.size() + event.payload->size());
  }
};

}  // namespace

int run_stats(Session& session) {
  StatsReader reader(session);
  reader.read_samples();
  if (session.options.to == "json") {
    reader.stats.write_json(session.out, session.view);
  } else {
    reader.stats.write_text(session.out, session.view);
  }
  session.finish(session.status() < 2);
  return session.status();
}

}  // namespace pbdump::app
