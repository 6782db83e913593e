// Times whole processes beside their peers, and measures how time and memory grow with the input.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stdexcept>

#include "pbdump/base/strings.h"
#include "support/shell.h"
#include "workloads.h"

namespace pbdump::test {
namespace {

constexpr size_t kSize = 16'000'000;

struct Cost {
  double seconds = 0;
  double megabytes = 0;
};

enum class Run : uint8_t { Plain, OnOneCore, WithMemory };

/// The shell's own clock leaves its start-up out, and GNU time gives the peak memory.
Cost measure(const std::string& command, Run how = Run::Plain) {
  const Outcome outcome =
      run(fmt::format("{}start=$EPOCHREALTIME; {}{} >/dev/null || (($? == 1 && {})) || exit; echo "
                      "$start $EPOCHREALTIME; tail -n1 .peak",
                      how == Run::OnOneCore ? "taskset -cp 0 $$ >/dev/null; " : "",
                      how == Run::WithMemory ? "/usr/bin/time -o .peak -f %M " : "", command,
                      command.starts_with("pbdump diff") ? 1 : 0));
  if (outcome.out.empty()) throw std::runtime_error(command + " failed: " + outcome.err);
  char* next = nullptr;
  const double start = std::strtod(outcome.out.c_str(), &next), end = std::strtod(next, &next);
  return {end - start, std::strtod(next, nullptr) / 1000};
}

/// The peer's time over pbdump's, with all processors and with one.
struct Ratios {
  double shared = 1;
  double alone = 1;
};

/// Each is the median of three runs in turn.
Ratios compare(const std::string& ours, const std::string& peer) {
  std::array<double, 3> shared{};
  std::array<double, 3> alone{};
  for (size_t i = 0; i < shared.size(); ++i) {
    const double peer_seconds = measure(peer).seconds;
    shared[i] = peer_seconds / measure(ours).seconds;
    alone[i] = peer_seconds / measure(ours, Run::OnOneCore).seconds;
  }
  std::sort(shared.begin(), shared.end());
  std::sort(alone.begin(), alone.end());
  return {shared[1], alone[1]};
}

void print_ratios(std::string_view job, Ratios ratios) {
  fmt::print("{:17} {:5.2f}x, on one core {:5.2f}x\n", job, ratios.shared, ratios.alone);
}

/// Prints the geometric mean over the workloads.
void compare_on_messages(const std::string& job, const std::string& ours, const std::string& peer,
                         const std::string& prepare = "") {
  const double share = 1.0 / static_cast<double>(ordinary_workloads().size());
  Ratios mean;
  for (const Workload& workload : ordinary_workloads()) {
    save("m", workload.make(kSize));
    run(prepare);
    const Ratios found = compare(ours, peer);
    mean.shared *= std::pow(found.shared, share);
    mean.alone *= std::pow(found.alone, share);
  }
  print_ratios(job, mean);
}

/// Writes the message m as m.FORM.
void write_form(const std::string& form) {
  run(fmt::format("pbdump {} --to {} m >m.{}", form == "json" ? "" : "--proto b.proto -t Bench",
                  form, form));
}

void measure_growth(const Workload& workload, const std::vector<std::string>& commands) {
  std::vector<std::array<Cost, 2>> costs(commands.size());
  for (const size_t step : {size_t{0}, size_t{1}}) {
    const std::string bytes = workload.make(step == 0 ? kSize : 10 * kSize);
    save("m", bytes);
    save("n", bytes + "\x78\x01");
    for (size_t i = 0; i < commands.size(); ++i) {
      if (commands[i].starts_with("encode"))
        write_form(commands[i].substr(commands[i].rfind('.') + 1));
      costs[i][step] = measure("pbdump " + commands[i], Run::WithMemory);
    }
  }
  for (size_t i = 0; i < commands.size(); ++i) {
    const auto& [small, large] = costs[i];
    fmt::print("{:17} {:20} 16 MB: {:6.2f} s {:5.0f} MB   160 MB: {:6.2f} s {:5.0f} MB\n",
               workload.name, commands[i], small.seconds, small.megabytes, large.seconds,
               large.megabytes);
  }
}

void measure_all_growth() {
  const std::vector<std::string> commands{
      "m",       "--to json m", "--to protoc m", "convert --to hex m", "stats m",
      "infer m", "diff m n",    "explain m",     "encode m.json"};
  measure_growth(ordinary_workloads()[0], commands);
  for (const Workload& workload : awkward_workloads())
    measure_growth(workload, {commands.begin(), commands.end() - 2});
  for (const Workload& workload : input_workloads()) measure_growth(workload, {"m"});
  measure_growth({"noise", messages_in_noise}, {"scan m"});
  const std::string typed = "--proto b.proto -t Bench ";
  measure_growth(
      ordinary_workloads()[0],
      {typed + "--to protoc m", typed + "--to protojson m", "encode " + typed + "m.protojson",
       "encode " + typed + "m.protoc", "edit --set '1[0].1=7' m"});
}

void run_jobs(const std::vector<std::string>& wanted) {
  const std::string raw = "protoc --decode_raw <m", typed = "protoc b.proto --decode=Bench <m";
  const std::string encoded = "protoc b.proto --encode=Bench <m.txt";
  const std::string with_schema = "pbdump --proto b.proto -t Bench ";
  const std::vector<std::pair<std::string, std::function<void()>>> jobs{
      {"protoc", [&] { compare_on_messages("protoc", "pbdump --to protoc m", raw); }},
      {"text", [&] { compare_on_messages("text", "pbdump m", raw); }},
      {"json", [&] { compare_on_messages("json", "pbdump --to json m", raw); }},
      {"schema", [&] { compare_on_messages("schema", with_schema + "m", typed); }},
      {"schema-protoc",
       [&] { compare_on_messages("schema-protoc", with_schema + "--to protoc m", typed); }},
      {"schema-protojson",
       [&] { compare_on_messages("schema-protojson", with_schema + "--to protojson m", typed); }},
      {"from-protojson",
       [&] {
         compare_on_messages("from-protojson", with_schema + "encode m.json", encoded,
                             typed + " >m.txt; " + with_schema + "--to protojson m >m.json");
       }},
      {"from-text",
       [&] {
         compare_on_messages("from-text", with_schema + "encode m.txt", encoded, typed + " >m.txt");
       }},
      {"scan",
       [] {
         save("m", messages_in_noise(3 * kSize));
         print_ratios("scan", compare("pbdump scan m", "strings m"));
       }},
      {"list",
       [] {
         // Programs, headers, translations, and documents that are mostly gzipped.
         const std::string folders = " /usr/bin /usr/include /usr/share/doc /usr/share/locale";
         save("m", grpc_stream(kSize));
         print_ratios("list", compare("pbdump -q --list m" + folders,
                                      "{ grep -r 'no such words' m" + folders + " || true; }"));
       }},
      {"encode",
       [&] {
         compare_on_messages("encode", "pbdump encode m.json", encoded,
                             typed + " >m.txt; pbdump --to json m >m.json");
       }},
      {"hex",
       [] {
         compare_on_messages("to hex", "pbdump convert --to hex m", "xxd -p m");
         compare_on_messages("from hex", "pbdump convert --to binary m.hex", "xxd -r -p m.hex",
                             "xxd -p m >m.hex");
       }},
      {"capture",
       [] {
         save("m", calls_capture(kSize));
         print_ratios("capture",
                      compare("pbdump m",
                              "tshark -n -r m -d tcp.port==50051,http2 -Y protobuf -O protobuf"));
       }},
      {"start",
       [&] {
         save("m", "\x08\x96\x01");
         print_ratios("start", compare("for i in {1..50}; do pbdump <m; done",
                                       "for i in {1..50}; do " + raw + "; done"));
       }},
      {"growth", measure_all_growth}};
  std::vector<std::string> names{"codec"};
  for (const auto& [name, job] : jobs) names.push_back(name);
  for (const std::string& name : wanted) {
    if (std::find(names.begin(), names.end(), name) == names.end())
      throw std::runtime_error("the jobs are " + join(names, ", "));
  }
  save("b.proto", kBenchSchema);
  for (const auto& [name, job] : jobs) {
    if (wanted.empty() || std::find(wanted.begin(), wanted.end(), name) != wanted.end()) job();
  }
}

}  // namespace
}  // namespace pbdump::test

int main(int argc, char** argv) {
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  try {
    pbdump::test::run_jobs({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
