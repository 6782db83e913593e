#include "pbdump/input/network/context.h"

#include <fmt/core.h>

#include "pbdump/base/setting.h"

namespace pbdump::capture {

void Context::report_lack_of_keys() const {
  if (tally.without_keys > 0) {
    receiver.report(
        Severity::Warning,
        fmt::format(
            "{} {} encrypted with TLS, and {}; run the client or the server with "
            "SSLKEYLOGFILE=keys.log (Node: --tls-keylog, Go: tls.Config.KeyLogWriter) while you "
            "capture, and pass {} keys.log",
            count_of(tally.without_keys, "connection"), tally.without_keys == 1 ? "is" : "are",
            keys.empty() ? "there is no key log" : "the key log has no secret for that",
            name_of(Setting::KeyLog)));
  }
}

}  // namespace pbdump::capture
