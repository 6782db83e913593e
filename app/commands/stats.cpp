#include "pbdump/report/stats.h"

#include <fmt/core.h>

#include "commands/command.h"
#include "pbdump/base/strings.h"
#include "pbdump/output/html/page.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// Names the kind of message, where an input has several.
std::string kind_of(const Origin& origin) {
  const Sighting* const call = origin.call;
  if (call == nullptr || call->direction == Direction::Unknown || !origin.series.empty())
    return std::string(origin.series);
  return std::string(trim(fmt::format("{} {}", call->name(), name_of(call->direction))));
}

struct StatsConsumer : Consumer {
  Findings message(const Record& record, const Subject& subject) override {
    if (record.origin.call == nullptr)
      stats.add_framing(record.frame.prefix.size() + record.frame.suffix.size());
    return stats.add(subject, kind_of(record.origin));
  }

  void event(const Event& event, std::span<const Subject> /*attachments*/) override {
    if (event.payload && event.origin.call == nullptr)
      stats.add_framing(event.frame.prefix.size() + event.payload->size());
  }

  Stats stats;
};

int run_stats(Session& session) {
  StatsConsumer consumer;
  const uint64_t items =
      session.read_together(*session.make_reader(Learning::SamplesFirst), consumer);
  const StatsTable table = consumer.stats.table();
  switch (session.options.report_form) {
    case ReportForm::Text: write_stats_text(session.out, table, session.view); break;
    case ReportForm::Json: write_stats_json(session.out, table, session.view); break;
    case ReportForm::Html: html::write_stats_page(session.out, table); break;
  }
  return session.finish_reading(items);
}

void define_stats(Flags& flags, Options& options) {
  flags.group("Output");
  flags.choice("--to", {"text", "json", "html"}, kFormHelp,
               [&](size_t index) { options.report_form = static_cast<ReportForm>(index); });
  add_output_flags(flags, options);
  add_pretty_flag(flags, options);
  add_reading_flags(flags, options);
  add_schema_flags(flags, options);
}

}  // namespace

const Command& stats_command() {
  static constexpr Command kCommand{.name = "stats",
                                    .arguments = "[FILE...]",
                                    .summary = "Show which fields the bytes go to",
                                    .examples =
                                        "pbdump stats message.bin\n"
                                        "pbdump stats --to json records.tfrecord.gz",
                                    .define = define_stats,
                                    .run = run_stats};
  return kCommand;
}

}  // namespace pbdump::app
