// The varint codec beside libprotobuf's and protozero's. Ratios are the better peer's time over
// ours.

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/parse_context.h>
#include <protozero/varint.hpp>

#include <map>
#include <random>

#include "pbdump/wire/packed.h"

namespace {

namespace wire = pbdump::wire;
using Values = std::vector<uint64_t>;

/// Too many for the branch predictor to learn their sizes, and few enough for the cache.
constexpr size_t kCount = 1 << 16;

/// Values whose varints take from `shortest` to `longest` bytes.
Values make_values(uint64_t shortest, uint64_t longest) {
  std::mt19937_64 random(1);
  Values values(kCount);
  for (uint64_t& value : values) {
    const uint64_t width =
        std::min<uint64_t>(7 * (shortest + random() % (longest - shortest + 1)), 64);
    value = (random() | uint64_t{1} << 63) >> (64 - width);
  }
  return values;
}

template <class Read>
void add_decoder(const std::string& name, const Values& values, Read read) {
  benchmark::RegisterBenchmark(name.c_str(), [=](benchmark::State& state) {
    std::string bytes(wire::packed_size(values) + 16, '\0');
    const char* const end = wire::write_packed(bytes.data(), values);
    Values decoded(values.size());
    while (state.KeepRunning()) {
      read(bytes.data(), end, decoded.data());
      benchmark::ClobberMemory();
    }
    if (decoded != values) state.SkipWithError("wrong values");
  });
}

template <class Write>
void add_encoder(const std::string& name, const Values& values, Write write) {
  benchmark::RegisterBenchmark(name.c_str(), [=](benchmark::State& state) {
    std::string bytes(wire::packed_size(values), '\0'), expected = bytes;
    wire::write_packed(expected.data(), values);
    while (state.KeepRunning()) {
      write(values, bytes.data());
      benchmark::ClobberMemory();
    }
    if (bytes != expected) state.SkipWithError("wrong bytes");
  });
}

void add_peers(const std::string& job, const Values& values) {
  // VarintParse is what libprotobuf's generated parsers call.
  add_decoder("decode " + job + "/libprotobuf", values,
              [](const char* at, const char* end, uint64_t* out) {
                while (at != nullptr && at < end)
                  at = google::protobuf::internal::VarintParse(at, out++);
              });
  add_decoder("decode " + job + "/protozero", values,
              [](const char* at, const char* end, uint64_t* out) {
                while (at < end) *out++ = protozero::decode_varint(&at, end);
              });
  add_encoder("encode " + job + "/libprotobuf", values, [](const Values& all, char* bytes) {
    auto* out = reinterpret_cast<uint8_t*>(bytes);
    for (const uint64_t value : all)
      out = google::protobuf::io::CodedOutputStream::WriteVarint64ToArray(value, out);
  });
  add_encoder("encode " + job + "/protozero", values, [](const Values& all, char* out) {
    for (const uint64_t value : all) out += protozero::add_varint_to_buffer(out, value);
  });
}

void add_all() {
  for (uint64_t size = 1; size <= wire::kMaxVarintSize; ++size) {
    const std::string job = fmt::format("single, {:2} bytes", size);
    const Values values = make_values(size, size);
    add_peers(job, values);
    add_decoder("decode " + job + "/pbdump", values,
                [](const char* at, const char* end, uint64_t* out) {
                  while (at < end && wire::read_varint(at, end, *out++) == wire::Status::Ok) {
                  }
                });
    add_encoder("encode " + job + "/pbdump", values, [](const Values& all, char* out) {
      for (const uint64_t value : all) out = wire::write_varint(out, value);
    });
  }
  for (const uint64_t longest : {2U, 5U, 10U}) {
    const std::string job = fmt::format("packed, 1 to {:2} bytes", longest);
    const Values values = make_values(1, longest);
    add_peers(job, values);
    add_decoder("decode " + job + "/pbdump", values,
                [](const char* at, const char* end, uint64_t* out) {
                  wire::read_packed({at, end}, {out, kCount});
                });
    add_encoder("encode " + job + "/pbdump", values,
                [](const Values& all, char* out) { wire::write_packed(out, all); });
  }
}

/// Keeps each one's best time, which is the least disturbed by the rest of the machine.
class RatioReporter : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      const std::string name = run.run_name.function_name;
      const double nanos = run.error_occurred ? std::nan("") : run.GetAdjustedCPUTime() / kCount;
      double& best = times_[name.substr(0, name.find('/'))]
                         .try_emplace(name.substr(name.find('/') + 1), nanos)
                         .first->second;
      best = std::min(best, nanos);
    }
  }

  void Finalize() override {
    fmt::print("{:30} {:>7} {:>12} {:>10} {:>7}\n", "ns for each value", "pbdump", "libprotobuf",
               "protozero", "ratio");
    for (auto& [job, times] : times_) {
      fmt::print("{:30} {:7.2f} {:12.2f} {:10.2f} {:6.2f}x\n", job, times["pbdump"],
                 times["libprotobuf"], times["protozero"],
                 std::min(times["libprotobuf"], times["protozero"]) / times["pbdump"]);
    }
  }

 private:
  std::map<std::string, std::map<std::string, double>> times_;
};

}  // namespace

int main(int argc, char** argv) try {
  std::vector<std::string> words{argv[0], "--benchmark_min_time=0.03", "--benchmark_repetitions=5",
                                 "--benchmark_enable_random_interleaving=true"};
  words.insert(words.end(), argv + 1, argv + argc);
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());
  auto count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  add_all();
  RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
