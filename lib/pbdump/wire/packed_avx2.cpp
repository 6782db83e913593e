#include "pbdump/wire/packed_kernel.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define PBDUMP_AVX2 gnu::target("avx2,bmi,bmi2")

namespace pbdump::wire {
namespace {

struct Avx2 {
  [[PBDUMP_AVX2]] static uint64_t last_bytes(const char* block) {
    const auto* halves = reinterpret_cast<const __m256i*>(block);
    const auto low = static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_loadu_si256(halves)));
    const auto high = static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_loadu_si256(halves + 1)));
    return ~(uint64_t{high} << 32 | low);
  }
  [[PBDUMP_AVX2]] static uint64_t join(uint64_t word) {
    return _pext_u64(word, ~detail::kContinuationBits);
  }
  [[PBDUMP_AVX2]] static uint64_t split(uint64_t value) {
    return _pdep_u64(value, ~detail::kContinuationBits);
  }
};

[[PBDUMP_AVX2]] void read(const char*& at, const char* end, uint64_t*& out,
                          const uint64_t* out_end) {
  read_blocks<Avx2>(at, end, out, out_end);
}

/// Four values of one or two bytes each: spread over 16-bit lanes, then the empty bytes squeezed
/// out.
[[PBDUMP_AVX2]] char* write_four_short(char* out, const uint64_t* values) {
  constexpr uint64_t kLanes = 0x0001000100010001;
  const uint64_t lanes = _pdep_u64(values[0] | values[1] << 14 | values[2] << 28 | values[3] << 42,
                                   ~detail::kContinuationBits);
  const uint64_t longer = (lanes + kLanes * 0x7f00) >> 8 & kLanes * 0x80;
  store_fixed(out, _pext_u64(lanes | longer, kLanes * 0xff | longer * 0x1fe));
  return out + 4 + std::popcount(longer);
}

[[PBDUMP_AVX2]] char* write(char* out, std::span<const uint64_t> values) {
  constexpr size_t kBlock = 32;
  for (; values.size() >= kBlock; values = values.subspan(kBlock)) {
    uint64_t bits = 0;
    for (size_t i = 0; i < kBlock; ++i) bits |= values[i];
    if (bits >= 1 << 14) {
      out = write_overlapping<Avx2>(out, values.first(kBlock));
      continue;
    }
    for (size_t i = 0; i < kBlock; i += 4) out = write_four_short(out, &values[i]);
  }
  return write_overlapping<Avx2>(out, values);
}

}  // namespace

const PackedKernel* vector_kernel() {
  static constexpr PackedKernel kKernel{read, write};
  __builtin_cpu_init();
  // AMD's processors before Zen 3 have pext and pdep, but in slow microcode.
  const bool usable = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
                      !__builtin_cpu_is("amdfam15h") && !__builtin_cpu_is("amdfam17h");
  return usable ? &kKernel : nullptr;
}

}  // namespace pbdump::wire
#else
const pbdump::wire::PackedKernel* pbdump::wire::vector_kernel() { return nullptr; }
#endif
