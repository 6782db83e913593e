#include "pbdump/edit/rewrite.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>

#include "pbdump/base/base64.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/framing/framings.h"
#include "pbdump/input/registry.h"
#include "pbdump/input/spelling/spelling.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

[[noreturn]] void refuse_form(std::string_view form) {
  throw UnwritableForm(fmt::format("{}, which pbdump cannot write", form));
}

/// A record as it lies in its stream, still compressed. `payload` serves where there is no frame.
Bytes record_as_read(const Frame& frame, Bytes payload) {
  if (frame.type == Framing::None) return payload;
  if (!has_length(frame.type))
    return {frame.prefix.data(), frame.suffix.data() + frame.suffix.size()};
  const FrameHeader header = read_frame_header(layout_of(frame), frame.prefix);
  return {frame.prefix.data(), header.size + header.payload_size + frame.suffix.size()};
}

/// Puts the records of a stream together again, both as they were and as they are to be.
class Restreamer : public Receiver {
 public:
  explicit Restreamer(const Replacements& replacements) : replacements_(replacements) {}

  void message(const Record& record) override {
    const auto found = replacements_.find(sizes.size() + 1);
    const Bytes message = found == replacements_.end() ? record.bytes : Bytes(found->second);
    sizes.push_back(message.size());
    is_sealed |= record.frame.is_sealed;
    if (!is_in_stream(record.frame, record.origin)) return;
    if (message == record.bytes) return keep(record_as_read(record.frame, record.bytes));
    before += record_as_read(record.frame, record.bytes);
    if (const std::optional<std::string> framed = write_record(record.frame, message)) {
      after += *framed;
    } else if (fault.empty()) {
      fault = fmt::format("message {} would be too long for the framing {}", sizes.size(),
                          name_of(record.frame.type));
    }
  }

  void event(const Event& event) override {
    if (event.payload && is_in_stream(event.frame, event.origin))
      keep(record_as_read(event.frame, *event.payload));
  }

  void diagnostic(const Diagnostic& diagnostic) override {
    if (diagnostic.severity == Severity::Error && fault.empty())
      fault = "the input is damaged around its messages, so it cannot be written back";
  }

  std::string before;
  std::string after;
  std::vector<size_t> sizes;  ///< Of each message, after.
  std::string fault;
  bool is_sealed = false;

 private:
  /// The others belong to inputs that are refused in the end.
  static bool is_in_stream(const Frame& frame, const Origin& origin) {
    return frame.missing == 0 && origin.call == nullptr && origin.line == 0 && origin.place.empty();
  }

  void keep(Bytes record) {
    before += record;
    after += record;
  }

  const Replacements& replacements_;
};

/// Records with no length end where the next seems to start, which new bytes can change.
void check_record_ends(const Restreamer& stream, Framing framing, const Limits& limits) {
  if (has_length(framing)) return;
  InputOptions options;
  options.spelling = nullptr;
  options.format = nullptr;
  options.framing = framing;
  options.limits = limits;
  const Replacements none;
  Restreamer again(none);
  Source source(stream.after);
  read_messages(source, options, again);
  if (again.sizes == stream.sizes) return;
  throw EditError(
      fmt::format("the framing {} has no lengths, and the edited records would be "
                  "cut in other places when they are read",
                  name_of(framing)));
}

/// What is directly inside a spelling or a compression.
std::optional<std::string> content_of(Bytes outer, const Layer& layer, const Limits& limits) {
  Source source(outer);
  InputOptions options;
  options.spelling = layer.format;
  options.limits = limits;
  const std::unique_ptr<Source> content = layer.format->kind == FormatKind::Compression
                                              ? decompressing(source, *layer.format, limits)
                                              : unspell(source, spelling_options(options)).bytes;
  if (!content) return std::nullopt;
  std::string bytes(content->peek(SIZE_MAX));
  if (!content->error().empty()) return std::nullopt;
  return bytes;
}

std::string spell_again(Bytes old_text, Bytes old_bytes, const std::string& bytes,
                        const Layer& layer, const Limits& limits) {
  const std::optional<std::string> text = respell(old_text, old_bytes, bytes);
  if (text && content_of(*text, layer, limits) == bytes) return *text;
  // Hex and base64 that follow no rule lose only their spacing.
  std::string plain;
  const bool is_plain_hex =
      append_hex_pairs(plain, old_text) == old_text.size() && plain == old_bytes;
  const bool is_plain = is_plain_hex || decode_base64(old_text) == old_bytes;
  std::optional<std::string> tidy = write_layers(bytes, {layer});
  if (!is_plain || !tidy)
    refuse_form(layer.text == layer.format->name ? "irregular " + layer.text : layer.text);
  if (!old_text.ends_with('\n')) tidy->pop_back();
  return *tidy;
}

void refuse_unless_stream(const Layer& innermost) {
  switch (innermost.format->kind) {
    case FormatKind::Capture: refuse_form("captured traffic");
    case FormatKind::Document: refuse_form("text with messages in it");
    case FormatKind::Container:
      refuse_form(fmt::format("a container ({})", innermost.format->name));
    default: return;
  }
}

/// Text is a row of cells: one for each byte, or for each character of its base64.
struct Alphabet {
  std::string (*spell_byte)(uint8_t byte) = nullptr;
  /// Or what base64 has for '+', '/' and '='.
  std::array<std::string_view, 3> specials = {};

  std::string symbols_of(Bytes bytes) const {
    if (spell_byte != nullptr) return std::string(bytes);
    std::string text = to_text([&](Output& out) { write_base64(out, bytes); });
    if (specials.back().empty()) std::erase(text, '=');
    return text;
  }

  std::string cell_of(char symbol) const {
    if (spell_byte != nullptr) return spell_byte(static_cast<uint8_t>(symbol));
    const size_t special = std::string_view("+/=").find(symbol);
    return special == std::string_view::npos ? std::string{symbol} : std::string(specials[special]);
  }
};

/// Where the old text fits several, the first is the most usual.
constexpr std::array kAlphabets{
    Alphabet{[](uint8_t byte) { return fmt::format("{:02x}", byte); }},
    Alphabet{[](uint8_t byte) { return fmt::format("{:02X}", byte); }},
    Alphabet{nullptr, {"+", "/", "="}},
    Alphabet{nullptr, {"-", "_", ""}},
    Alphabet{nullptr, {"-", "_", "="}},
    Alphabet{nullptr, {"+", "/", ""}},
    Alphabet{nullptr, {"%2B", "%2F", "%3D"}},
    Alphabet{nullptr, {"-", "_", "%3D"}},
    Alphabet{[](uint8_t byte) { return std::to_string(byte); }},
    Alphabet{[](uint8_t byte) { return std::to_string(static_cast<int8_t>(byte)); }},
    Alphabet{[](uint8_t byte) { return fmt::format("{:08b}", byte); }},
};

/// What stands around and between the cells.
struct CellLayout {
  Bytes lead;
  Bytes gap = {};
  size_t cells_per_line = SIZE_MAX;
  Bytes line_break = {};
  Bytes trail = {};

  Bytes before(size_t index) const {
    if (index == 0) return {};
    return index % cells_per_line == 0 ? line_break : gap;
  }
};

/// A number in it would be an offset or a length, which an edit makes wrong.
bool is_mere_decoration(Bytes text) {
  for (size_t i = 0; i < text.size(); ++i) {
    if (is_digit(text[i]) && !text.substr(i).starts_with("0x")) return false;
  }
  return true;
}

/// The layout that gives exactly `text`, with its first cell at `start`.
std::optional<CellLayout> find_layout(Bytes text, size_t start, Bytes symbols,
                                      const Alphabet& alphabet) {
  CellLayout layout{text.substr(0, start)};
  Bytes rest = text.substr(start);
  for (size_t i = 0; i < symbols.size(); ++i) {
    const std::string cell = alphabet.cell_of(symbols[i]);
    const auto fits = [&] {
      const Bytes gap = layout.before(i);
      return rest.starts_with(gap) && rest.substr(gap.size()).starts_with(cell);
    };
    if (i == 1) {
      layout.gap = rest.substr(0, rest.find(cell));
    } else if (!fits() && layout.cells_per_line == SIZE_MAX) {
      layout.cells_per_line = i;
      layout.line_break = rest.substr(0, rest.find(cell));
    }
    if (!fits()) return std::nullopt;
    rest.remove_prefix(layout.before(i).size() + cell.size());
  }
  layout.trail = rest;
  const bool leaves_padding = rest.starts_with('=') || rest.starts_with('%');
  const std::array parts{layout.lead, layout.gap, layout.line_break, layout.trail};
  if (leaves_padding || !std::ranges::all_of(parts, is_mere_decoration)) return std::nullopt;
  return layout;
}

std::string lay_out(Bytes symbols, const Alphabet& alphabet, const CellLayout& layout) {
  std::string text(layout.lead);
  for (size_t i = 0; i < symbols.size(); ++i)
    text.append(layout.before(i)).append(alphabet.cell_of(symbols[i]));
  return text.append(layout.trail);
}

}  // namespace

std::string replace_messages(Bytes input, const InputOptions& options,
                             const Replacements& replacements, std::optional<ByteForm> spelling) {
  if (options.lines) refuse_form("a message to a line");

  Restreamer stream(replacements);
  Source source(input);
  Layers layers = read_messages(source, options, stream);
  if (!layers.empty()) refuse_unless_stream(layers.back());
  if (stream.is_sealed) refuse_form("frames with a header, a checksum or a spelling of their own");
  if (!stream.fault.empty()) throw EditError(stream.fault);
  if (stream.after == stream.before && !spelling) return std::string(input);
  if (!layers.empty() && layers.back().format->kind == FormatKind::Framing) {
    check_record_ends(stream, framing_of(*layers.back().format), options.limits);
    layers.pop_back();
  }

  // Each layer as it was, for its style and for the bytes that --skip and --take left out.
  std::deque<std::string> storage;
  std::vector<Bytes> old{input};
  for (const Layer& layer : layers) {
    std::optional<std::string> content = content_of(old.back(), layer, options.limits);
    if (!content) refuse_form(options.skip > 0 ? layer.text + " behind a header" : layer.text);
    old.emplace_back(storage.emplace_back(std::move(*content)));
  }
  std::string bytes(old.back());
  const size_t start = std::min(options.skip, bytes.size());
  if (old.back().substr(start, options.take.value_or(Bytes::npos)) != stream.before)
    refuse_form(layers.empty() ? "more than its records" : layers.back().text);
  bytes.replace(start, stream.before.size(), stream.after);

  for (size_t i = layers.size(); i-- > 0;) {
    if (layers[i].format->kind == FormatKind::Spelling) {
      if (!spelling) bytes = spell_again(old[i], old[i + 1], bytes, layers[i], options.limits);
      continue;
    }
    std::optional<std::string> compressed = write_layers(std::move(bytes), {layers[i]});
    if (!compressed) refuse_form(layers[i].text);
    bytes = std::move(*compressed);
  }
  if (!spelling) return bytes;
  return to_text([&](Output& out) { write_bytes(out, bytes, *spelling); });
}

std::optional<std::string> respell(Bytes old_text, Bytes old_bytes, Bytes bytes) {
  // The first cell may also occur by chance in the words before it.
  constexpr int kMostStarts = 4;
  if (old_bytes.empty()) return std::nullopt;
  for (const Alphabet& alphabet : kAlphabets) {
    const std::string symbols = alphabet.symbols_of(old_bytes);
    std::string first = alphabet.cell_of(symbols[0]);
    // Base64 has no gaps, and one letter of it is found anywhere.
    if (alphabet.spell_byte == nullptr) first += alphabet.cell_of(symbols[1]);
    size_t start = old_text.find(first);
    for (int i = 0; i < kMostStarts && start != Bytes::npos; ++i) {
      if (const std::optional<CellLayout> layout = find_layout(old_text, start, symbols, alphabet))
        return lay_out(alphabet.symbols_of(bytes), alphabet, *layout);
      start = old_text.find(first, start + 1);
    }
  }
  return std::nullopt;
}

}  // namespace pbdump
