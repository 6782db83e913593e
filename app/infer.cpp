#include "pbdump/report/proto.h"
#include "run.h"
#include "sample_reader.h"

namespace pbdump::app {
namespace {

class Infer : public SampleReader {
 public:
  using SampleReader::SampleReader;

  ProtoInference inference;
  size_t samples = 0;

 private:
  Findings on_sample(const Record& record, const Subject& subject) override {
    ++samples;
    return inference.add(record, subject);
  }
};

}  // namespace

int run_infer(Session& session) {
  Infer infer(session);
  infer.read_samples();
  if (infer.samples == 0) {
    session.report(Severity::Error, "there is no message to infer a schema from");
  } else {
    for (const std::string& warning : infer.inference.write(session.out))
      session.report(Severity::Warning, warning);
  }
  session.finish(infer.samples > 0 && session.status() < 2);
  return session.status();
}

}  // namespace pbdump::app
