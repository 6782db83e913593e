#include "commands/command.h"
#include "pbdump/report/proto.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

struct InferConsumer : Consumer {
  Findings message(const Record& record, const Subject& subject) override {
    ++samples;
    return inference.add(record, subject);
  }

  ProtoInference inference;
  uint64_t samples = 0;
};

int run_infer(Session& session) {
  InferConsumer consumer;
  session.read_together(*session.make_reader(Learning::SamplesFirst), consumer);
  if (consumer.samples == 0) {
    session.report(Severity::Error, "there is no message to infer a schema from");
    return session.abandon();
  }
  for (const std::string& warning : consumer.inference.write(session.out))
    session.report(Severity::Warning, warning);
  return session.finish_reading(consumer.samples);
}

void define_infer(Flags& flags, Options& options) {
  add_output_flags(flags, options);
  add_reading_flags(flags, options);
}

}  // namespace

const Command& infer_command() {
  static constexpr Command kCommand{.name = "infer",
                                    .arguments = "FILE...",
                                    .summary = "Write a .proto that fits the samples",
                                    .examples =
                                        "pbdump infer samples/*.bin -o guess.proto\n"
                                        "pbdump infer capture.pcap",
                                    .define = define_infer,
                                    .run = run_infer};
  return kCommand;
}

}  // namespace pbdump::app
