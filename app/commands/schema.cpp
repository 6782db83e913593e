#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "commands/command.h"
#include "pbdump/base/file.h"
#include "pbdump/read/message_reader.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// A directory, below which no link is followed.
class OutputTree {
 public:
  explicit OutputTree(std::string path) : path_(std::move(path)) {
    for (size_t end = 0; end != std::string::npos;) {
      end = path_.find('/', end + 1);
      mkdir(path_.substr(0, end).c_str(), kDirectoryMode);
    }
  }

  /// Throws std::system_error.
  void write(const ProtoText& file) const {
    const auto check = [&](bool worked) {
      if (worked) return;
      throw std::system_error(errno, std::generic_category(),
                              fmt::format("cannot write {}/{}", path_, file.name));
    };
    OpenFile place(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    check(place.number >= 0);
    const std::vector<std::string_view> steps = split(file.name, '/');
    for (size_t i = 0; i + 1 < steps.size(); ++i) {
      const std::string step(steps[i]);
      mkdirat(place.number, step.c_str(), kDirectoryMode);
      OpenFile inner(
          openat(place.number, step.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
      check(inner.number >= 0);
      std::swap(place.number, inner.number);
    }
    // A link of this name is replaced, and what it leads to is left alone.
    const std::string name(steps.back());
    unlinkat(place.number, name.c_str(), 0);
    const OpenFile output(
        openat(place.number, name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kFileMode));
    check(output.number >= 0);
    for (std::string_view rest = file.text; !rest.empty();) {
      const ssize_t count = ::write(output.number, rest.data(), rest.size());
      check(count > 0);
      rest.remove_prefix(static_cast<size_t>(count));
    }
  }

 private:
  static constexpr mode_t kDirectoryMode = 0777;
  static constexpr mode_t kFileMode = 0666;

  struct OpenFile {
    explicit OpenFile(int opened) : number(opened) {}
    OpenFile(const OpenFile&) = delete;
    OpenFile& operator=(const OpenFile&) = delete;
    ~OpenFile() {
      if (number >= 0) close(number);
    }
    int number;
  };

  std::string path_;
};

Descriptors descriptors_of_input(Session& session, const std::string& name) {
  const std::shared_ptr<Source> input = session.try_open(name);
  if (!input) return {};
  const auto fail = [&](std::string cause) {
    session.report({Severity::Error, std::move(cause), {.file = session.label_of(name)}});
  };
  const Limits& limits = session.options.limits();
  const Bytes bytes = input->peek(limits.max_size + 1);
  if (!input->ended()) {
    fail("the input is " + limits.over_max_size());
    return {};
  }
  Descriptors found = descriptors_of_set(bytes, limits);
  if (found.empty())
    found = descriptors_within(bytes, limits,
                               recording_reader(limits, session.options.read.input.keylog));
  if (found.empty()) {
    fail(
        "no descriptors were found; they are in captures of gRPC reflection, MCAP files, "
        "descriptor sets and most programs; pbdump infer guesses a schema from messages");
  }
  return found;
}

int write_descriptor_set(Session& session, const Descriptors& descriptors) {
  std::vector<std::string> lacking;
  const std::string set = set_of_descriptors(descriptors, lacking);
  if (!lacking.empty())
    session.report(Severity::Warning, "the set lacks the imported " + join(lacking, ", "));
  const std::string& path = session.options.output_directory;
  if (path.empty()) {
    if (session.is_terminal())
      throw UsageError("binary is not written to a terminal; use -o FILE or a pipe");
    session.out.write(set);
    return session.finish();
  }
  for (const std::string& name : session.input_names()) {
    const FileFacts input = facts_of(name == "-" ? "/dev/stdin" : name);
    if (input.is_regular && input.identity == facts_of(path).identity)
      throw UsageError("-o names the input " + path + ", which would be lost");
  }
  Destination(path).write_and_commit(set);
  return session.finish();
}

int run_schema(Session& session) {
  Descriptors all;
  for (const std::string& name : session.input_names()) {
    for (std::string& descriptor : descriptors_of_input(session, name))
      all.push_back(std::move(descriptor));
  }
  const Warn warn = [&](const std::string& text) { session.report(Severity::Warning, text); };
  const std::vector<ProtoText> files = Schema::of(all, warn)->print();
  if (files.empty()) {
    if (!all.empty()) session.report(Severity::Error, "none of the descriptors is valid");
    return session.abandon();
  }
  if (session.options.writes_descriptor_set) return write_descriptor_set(session, all);
  const std::string& directory = session.options.output_directory;
  if (directory.empty()) {
    for (const ProtoText& file : files)
      session.out.print("{}// {}\n{}", &file == &files.front() ? "" : "\n", file.name, file.text);
    return session.finish();
  }
  const OutputTree tree(directory);
  for (const ProtoText& file : files) tree.write(file);
  session.report(Severity::Note,
                 fmt::format("wrote {} under {}", count_of(files.size(), "file"), directory));
  return session.finish();
}

void define_schema(Flags& flags, Options& options) {
  flags.group("Output");
  flags
      .choice("--to", {"proto", "descriptor-set"},
              "proto, or descriptor-set as protoc -o writes one",
              [&](size_t index) { options.writes_descriptor_set = index == 1; })
      .value = "FORM";
  flags.text("-o,--output", "DIR", "Write each file under DIR, or a set to that file",
             options.output_directory);
  flags.toggle("-q,--quiet", "No notes or warnings, only errors", options.quiet);
  flags.group("Captures");
  flags.text("--keylog", "FILE", "TLS secrets ($SSLKEYLOGFILE)", options.read.input.keylog);
  add_limit_flags(flags, options);
}

}  // namespace

const Command& schema_command() {
  static constexpr Command kCommand{.name = "schema",
                                    .arguments = "[FILE...]",
                                    .summary = "Print the .proto files in a program or a capture",
                                    .examples =
                                        "pbdump schema reflection.pcap\n"
                                        "pbdump schema /usr/bin/etcd -o protos",
                                    .define = define_schema,
                                    .run = run_schema,
                                    .yields_to_file = true};
  return kCommand;
}

}  // namespace pbdump::app
