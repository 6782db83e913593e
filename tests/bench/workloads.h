#pragma once

#include <string>
#include <vector>

#include "support/samples.h"

namespace pbdump::test {

/// Inputs for the benchmarks, the same on every run.
struct Workload {
  std::string name;
  /// Makes about `size` bytes.
  std::string (*make)(size_t size);
};

/// Messages of type Bench in kBenchSchema: records, numbers and a tree.
const std::vector<Workload>& ordinary_workloads();
extern const char* const kBenchSchema;

/// Shapes that tempt a reader into quadratic time, or into memory for each field.
const std::vector<Workload>& awkward_workloads();

/// One Record of kBenchSchema.
std::string bench_record(Random& random);

/// Streams, captures, texts and containers.
const std::vector<Workload>& input_workloads();
std::string messages_in_noise(size_t size);

/// Unary gRPC calls on one connection.
std::string calls_capture(size_t size);
/// One call on each of many connections, none of which closes.
std::string connections_capture(size_t size);
std::string grpc_stream(size_t size);

}  // namespace pbdump::test
