#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "pbdump/base/escape.h"
#include "pbdump/input/document/text_input.h"
#include "pbdump/input/protocol/saved/http_lines.h"
#include "pbdump/input/protocol/saved/saved_traffic.h"
#include "pbdump/input/protocol/saved/shell_words.h"

namespace pbdump::capture {
namespace {

constexpr std::array<Bytes, 10> kCurlDataFlags{
    "--data-raw", "--data-binary", "--data", "--data-ascii", "--data-urlencode", "--json", "-d",
    "--form",     "--form-string", "-F"};
/// Those whose value might be taken for the URL.
constexpr std::array<Bytes, 14> kCurlValueFlags{
    "-X",        "--request", "-b",     "--cookie", "-A",       "--user-agent", "-e",
    "--referer", "-u",        "--user", "-o",       "--output", "-x",           "--proxy"};

struct CurlRequest {
  Bytes url;
  std::vector<HeaderLine> headers;
  std::optional<ShellWord> data;
  std::vector<std::string> files;  ///< That hold a part of the body.

  /// curl joins the values of several options as those of a form.
  void add_data(Bytes flag, Bytes value, bool is_bytes) {
    const bool is_form = flag == "-F" || flag == "--form";
    const size_t at = is_form                      ? value.find('=') + 1
                      : flag == "--data-urlencode" ? value.find_first_of("=@")
                                                   : 0;
    const bool is_literal = flag == "--data-raw" || flag == "--form-string";
    if (!is_literal && at < value.size() && is_one_of(value[at], is_form ? "@<" : "@")) {
      files.emplace_back(value.substr(at + 1));
      return;
    }
    if (data && flag != "--json") data->text += '&';
    if (!data) data.emplace();
    data->text += value;
    data->is_bytes |= is_bytes;
  }
};

CurlRequest request_of(const std::vector<ShellWord>& words) {
  CurlRequest request;
  for (size_t i = 1; i < words.size(); ++i) {
    const Bytes word = words[i].text;
    const bool has_next = i + 1 < words.size();
    if (has_next && (word == "-H" || word == "--header")) {
      if (auto header = read_header_line(words[++i].text)) request.headers.push_back(*header);
    } else if (has_next && std::ranges::count(kCurlDataFlags, word) != 0) {
      ++i;
      request.add_data(word, words[i].text, words[i].is_bytes);
    } else if (word.starts_with("-d") && word.size() > 2) {
      request.add_data("-d", word.substr(2), words[i].is_bytes);
    } else if (has_next && (word == "-T" || word == "--upload-file")) {
      request.files.push_back(words[++i].text);
    } else if (std::ranges::count(kCurlValueFlags, word) != 0) {
      ++i;
    } else if (!word.starts_with('-') && (request.url.empty() || contains(word, "://"))) {
      request.url = word;
    }
  }
  return request;
}

void replay_curl_request(const CurlRequest& request, SavedTraffic& traffic) {
  traffic.request(request.url);
  std::optional<size_t> size;
  for (const HeaderLine& header : request.headers) {
    if (header.name == "content-length") size = parse_integer<size_t>(header.value);
    traffic.call().header(kClient, header.name, header.value);
    if (header.name.ends_with("-bin")) traffic.search(header.value);
  }
  for (const std::string& file : request.files)
    traffic.report(Severity::Error,
                   fmt::format("the body is in the file {}; pass that instead", quote(file)));
  if (!request.data) {
    traffic.call().body(kClient).end(false);
  } else {
    const Bytes text = request.data->text;
    traffic.body(kClient,
                 request.data->is_bytes ? std::string(text) : body_of_characters(text, size));
  }
  traffic.call().end_side(kClient);
  if (!traffic.call().body(kClient).is_protobuf()) traffic.search(request.url);
}

/// Without white space, a Markdown fence or a prompt before it.
Bytes from_command(Bytes text) {
  for (;;) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    if (!text.starts_with("```")) return text.substr(text.starts_with("$ ") ? 2 : 0);
    take_line(text);
  }
}

bool starts_as_curl(Bytes text) {
  return text.starts_with("curl ") || text.starts_with("curl.exe ");
}

void read_curl(Source& source, pbdump::Context& context) {
  Utf8Text utf8(source, Utf8Text::Use::Consume);
  const size_t most = std::max(context.limits().max_size, kDetectionWindow);
  const Bytes all = utf8->peek(most + 1);
  SavedTraffic traffic(context);
  if (all.size() > most) {
    traffic.report(Severity::Error, "the command is " + context.limits().over_max_size());
    return;
  }
  size_t line = 1;
  const char* counted = all.data();
  for (Bytes rest = from_command(all); !rest.empty(); rest = from_command(rest)) {
    line += count_newlines({counted, rest.data()});
    counted = rest.data();
    if (!starts_as_curl(rest)) {
      skip_shell_command(rest);
      continue;
    }
    const ShellCommand command = take_shell_command(rest);
    traffic.begin_call();
    traffic.set_place(fmt::format("line {}", line));
    replay_curl_request(request_of(command.words), traffic);
    if (!command.fault.empty()) traffic.report(Severity::Error, command.fault);
  }
  utf8->consume(all.size());
  traffic.finish("a curl command");
}

Fit glance_curl(Source& source, pbdump::Context& /*context*/) {
  if (!may_start_with(source, "c$`")) return {};
  Utf8Text text(source, Utf8Text::Use::LookAhead);
  TextAhead ahead(*text);
  TextInput input(ahead);
  constexpr size_t kMostBlankLines = 4;
  constexpr size_t kHead = 64;
  for (size_t lines = 0; lines < kMostBlankLines; ++lines) {
    const Bytes line = input.line_at(0, kHead);
    if (!from_command(line).empty())
      return starts_as_curl(from_command(line)) ? Fit{kCertain} : Fit{};
    input.advance(line.size());
  }
  return {};
}

}  // namespace
}  // namespace pbdump::capture

namespace pbdump {

extern constexpr Format kCurlFormat{.name = "curl",
                                    .kind = FormatKind::Document,
                                    .summary = "A browser's Copy as cURL, for bash or cmd",
                                    .glance = capture::glance_curl,
                                    .read = capture::read_curl};

}  // namespace pbdump
