// Runs a fuzz target on files, for builds without libFuzzer.

#include "fuzz.h"
#include "pbdump/base/file.h"

int main(int argc, char** argv) {
  for (int i = 1; i < argc; ++i) {
    const std::string bytes = pbdump::read_file(argv[i]);
    LLVMFuzzerTestOneInput(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  }
  return argc > 1 ? 0 : 1;
}
