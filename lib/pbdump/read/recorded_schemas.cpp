#include <cstring>
#include <set>
#include <string>

#include "pbdump/base/file.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/network/packet_file.h"
#include "pbdump/read/message_reader.h"
#include "pbdump/schema/load/reflection.h"

namespace pbdump {
namespace {

/// Searching this much takes a few milliseconds.
constexpr uint64_t kMostReadAhead = uint64_t{32} << 20;

struct SchemaReceiver : Silence {
  void message(const Record& record) override {
    if (is_reflection(record.origin.call)) on_reflection(record);
  }
  void descriptors(Bytes set) override {
    if (on_set) on_set(set);
  }

  std::function<void(const Record&)> on_reflection;
  std::function<void(Bytes)> on_set;
};

/// A descriptor starts with its file's name, and goes on with a package, an import or a message.
bool shows_a_descriptor(Source& file) {
  constexpr Bytes kEnding = ".proto";
  constexpr size_t kStep = size_t{256} << 10;
  for (Bytes bytes = file.first(kStep); bytes.size() > kEnding.size(); bytes = file.first(kStep)) {
    for (Bytes rest = bytes;;) {
      const void* const found = memmem(rest.data(), rest.size(), kEnding.data(), kEnding.size());
      if (found == nullptr) break;
      rest.remove_prefix(static_cast<size_t>(static_cast<const char*>(found) - rest.data()));
      rest.remove_prefix(kEnding.size());
      if (!rest.empty() && is_one_of(rest[0], "\x12\x1a\x22")) return true;
    }
    file.consume(bytes.size() - kEnding.size());
  }
  return false;
}

}  // namespace

RecordingReader recording_reader(const Limits& limits, const std::string& keylog) {
  return [limits, keylog](Bytes bytes) -> std::optional<Descriptors> {
    Descriptors found;
    std::set<std::string> seen;
    const auto add = [&](const Descriptors& descriptors) {
      for (const std::string& descriptor : descriptors) {
        if (seen.insert(descriptor).second) found.push_back(descriptor);
      }
    };
    SchemaReceiver receiver;
    receiver.on_reflection = [&](const Record& record) { add(reflected_descriptors(record)); };
    receiver.on_set = [&](Bytes set) { add(descriptors_of_set(set, limits)); };

    Source source(bytes);
    const Layers layers = read_messages(source, {.limits = limits, .keylog = keylog}, receiver);
    if (found.empty() && !has_layer(layers, FormatKind::Capture)) return std::nullopt;
    return found;
  };
}

void read_reflection_ahead(Source& input, const Limits& limits,
                           const std::function<void(const Record&)>& observe) {
  if (input.path().empty() || !capture::is_packet_file(input)) return;
  const std::string path(input.path());
  if (FileSource file(path); file.size() > kMostReadAhead || !shows_a_descriptor(file)) return;
  FileSource file(path);
  SchemaReceiver receiver;
  receiver.on_reflection = observe;
  // The key log may be a pipe, which must be left for the real pass.
  read_messages(file, {.limits = limits, .keylog = "/dev/null"}, receiver);
}

}  // namespace pbdump
