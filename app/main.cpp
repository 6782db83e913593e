#include <exception>
#include <new>

#include "commands/invocation.h"
#include "session/destination.h"
#include "session/setting_flags.h"

int main(int argc, char** argv) {
  using namespace pbdump::app;
  install_signal_handlers();
  pbdump::name_settings(flag_of);
  try {
    return invoke({argv + 1, argv + argc});
  } catch (const std::bad_alloc&) {
    print_fatal("out of memory; --max-size and --max-depth bound what one message takes");
    return 1;
  } catch (const std::exception& error) {
    print_fatal(error.what());
    return 2;
  }
}
