#include <pbdump/find.h>
#include <pbdump/render.h>

#include <cstdio>

int main() {
  const auto show = [](const pbdump::FoundMessage& found) {
    std::printf("%s\n%s", std::string(found.origin).c_str(),
                pbdump::render_text(found.bytes).c_str());
  };
  const pbdump::FindResult result =
      pbdump::find_messages(R"({"data":"CJYBEglkZXNrIGxhbXA="})", show);
  return static_cast<int>(result.errors.size());
}
