// fmt's implementation takes seconds to compile, and linking it would burden the library's users.
// So this one unit has it, as weak symbols, and all others see only the declarations of fmt/core.h.
#define FMT_HEADER_ONLY 1
#include <fmt/format.h>

namespace pbdump {

[[gnu::used]] extern const auto kFmtFormat =
    static_cast<std::string (*)(fmt::string_view, fmt::format_args)>(&fmt::vformat);
[[gnu::used]] extern const auto kFmtThrow = &fmt::detail::throw_format_error;
[[gnu::used]] extern const auto kFmtAssert = &fmt::detail::assert_fail;

}  // namespace pbdump
