#include "pbdump/wire/packed_kernel.h"

namespace pbdump::wire {
namespace {

struct Portable {
  static uint64_t last_bytes(const char* block) {
    uint64_t mask = 0;
    for (size_t i = 0; i < 64; i += 8) {
      // The multiplication gathers the eight top bits into the highest byte.
      const uint64_t last = ~load_fixed<uint64_t>(block + i) & detail::kContinuationBits;
      mask |= (last * 0x0002040810204081 >> 56) << i;
    }
    return mask;
  }
  static uint64_t join(uint64_t word) { return detail::join_groups(word); }
  static uint64_t split(uint64_t value) { return detail::split_groups(value); }
};

}  // namespace

const PackedKernel& portable_kernel() {
  static constexpr PackedKernel kKernel{read_blocks<Portable>, write_overlapping<Portable>};
  return kKernel;
}

}  // namespace pbdump::wire
