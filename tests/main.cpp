#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "../app/session/setting_flags.h"

int main(int argc, char** argv) {
  // Advice then reads the same from the library as from the command.
  pbdump::name_settings(pbdump::app::flag_of);
  return doctest::Context(argc, argv).run();
}
