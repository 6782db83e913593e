#include "pbdump/edit/outer_layers.h"

#include <utility>

#include "pbdump/edit/speller.h"
#include "pbdump/input/spelling/spelling.h"

namespace pbdump {
namespace {

std::optional<std::string> spelled_by(Bytes text, const Format& spelling, const Limits& limits) {
  Source source(text);
  const InputOptions options{.spelling = &spelling, .limits = limits};
  const std::unique_ptr<Source> content = unspell(source, spelling_options(options)).bytes;
  if (!content) return std::nullopt;
  std::string bytes(content->peek(SIZE_MAX));
  return content->error().empty() ? std::optional(std::move(bytes)) : std::nullopt;
}

}  // namespace

Flow through_window(Source& outer, size_t skip, bool takes, Flow flow) {
  return [&outer, takes, head = std::string(outer.first(skip)), flow = std::move(flow)](
             Bytes bytes, bool is_last) mutable {
    if (!head.empty()) flow(std::exchange(head, {}), false);
    flow(bytes, is_last && !takes);
    if (!is_last || !takes) return;
    for (Bytes piece; !(piece = outer.first(kDetectionWindow)).empty(); outer.consume(piece.size()))
      flow(piece, false);
    if (!outer.error().empty()) throw EditError(outer.error());
    flow({}, true);
  };
}

Flow through_compression(Unpacker& content, const Format& compression, Warn warn, Flow flow) {
  const auto packaging = std::make_shared<Packaging>();
  content.keep_packaging(*packaging);
  // A flow has state, so there must be only one of it.
  const auto outer = std::make_shared<Flow>(std::move(flow));
  const auto repacker = std::make_shared<Repacker>(
      compression, *packaging, [outer](Bytes piece) { (*outer)(piece, false); }, std::move(warn));
  return [packaging, repacker, outer](Bytes bytes, bool is_last) {
    repacker->write(bytes, is_last);
    if (is_last) (*outer)({}, true);
  };
}

Flow through_spelling(std::shared_ptr<const std::string> old_text, const Layer& layer,
                      const Limits& limits, Flow flow) {
  return [old_text = std::move(old_text), layer, limits, flow = std::move(flow),
          content = std::string()](Bytes bytes, bool is_last) mutable {
    content += bytes;
    if (content.size() > limits.max_size)
      throw EditError("spelled bytes are held whole, and these are " + limits.over_max_size());
    if (!is_last) return;
    const std::optional<std::string> old_bytes = spelled_by(*old_text, *layer.format, limits);
    if (old_bytes == content) return flow(*old_text, true);
    const std::optional<std::string> text =
        old_bytes ? respell(*old_text, *old_bytes, content) : std::nullopt;
    if (!text || spelled_by(*text, *layer.format, limits) != content)
      throw UnwritableForm(layer.text == layer.format->name ? "irregular " + layer.text
                                                            : layer.text);
    flow(*text, true);
  };
}

Flow through_form(ByteForm form, Sink sink) {
  if (form == ByteForm::Binary) return [sink = std::move(sink)](Bytes bytes, bool) { sink(bytes); };
  // Base64 takes three bytes at a time.
  return [form, out = std::make_shared<Output>(std::move(sink)), rest = std::string()](
             Bytes bytes, bool is_last) mutable {
    for (; !bytes.empty() && rest.size() % 3 != 0; bytes.remove_prefix(1)) rest += bytes[0];
    if (rest.size() % 3 == 0) {
      const size_t whole = bytes.size() / 3 * 3;
      write_piece(*out, rest, form);
      write_piece(*out, bytes.substr(0, whole), form);
      rest = bytes.substr(whole);
    }
    if (is_last) write_bytes(*out, rest, form);
    out->flush();
  };
}

}  // namespace pbdump
