#include "pbdump/wire/packed.h"

#include <algorithm>

#include "pbdump/wire/packed_kernel.h"

namespace pbdump::wire {
namespace {

const PackedKernel& best_kernel() {
  static const PackedKernel& best = vector_kernel() ? *vector_kernel() : portable_kernel();
  return best;
}

}  // namespace

PackedRead read_packed(const PackedKernel& kernel, Bytes payload, std::span<uint64_t> values) {
  const char* at = payload.data();
  const char* const end = at + payload.size();
  uint64_t* out = values.data();
  const uint64_t* const out_end = out + values.size();
  kernel.read(at, end, out, out_end);
  Status status = Status::Ok;
  while (at != end && out != out_end && (status = read_varint(at, end, *out)) == Status::Ok) ++out;
  return {static_cast<size_t>(out - values.data()), static_cast<size_t>(at - payload.data()),
          status};
}

char* write_packed(const PackedKernel& kernel, char* out, std::span<const uint64_t> values) {
  // The last values overwrite the kernel's slack, since each takes at least a byte.
  const size_t bulk = values.size() - std::min(values.size(), PackedKernel::kWriteSlack);
  out = kernel.write(out, values.first(bulk));
  for (const uint64_t value : values.subspan(bulk)) out = write_varint(out, value);
  return out;
}

PackedRead read_packed(Bytes payload, std::span<uint64_t> values) {
  return read_packed(best_kernel(), payload, values);
}

char* write_packed(char* out, std::span<const uint64_t> values) {
  return write_packed(best_kernel(), out, values);
}

size_t packed_size(std::span<const uint64_t> values) {
  size_t size = 0;
  for (const uint64_t value : values) size += varint_size(value);
  return size;
}

}  // namespace pbdump::wire
