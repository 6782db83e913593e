#pragma once

#include <algorithm>
#include <any>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/base/source.h"

/// What a format is. docs/architecture.md gives the steps to add one.
namespace pbdump {

class Context;
class Packer;
struct Format;
namespace capture {
class Protocol;
class DatagramProtocol;
struct Context;
struct Clue;
enum class Verdict : uint8_t;
}  // namespace capture

enum class FormatKind : uint8_t {
  Spelling,
  Compression,
  Framing,
  Document,
  Container,
  Capture,
  Protocol
};

std::string_view name_of(FormatKind kind);

/// Evidence is in bits: how many a reading saves over "this is noise". A magic number, a checksum,
/// a length that lands on the end and content that looks like a message all add to it.
constexpr int kNoFit = -(1 << 20);
/// No other format need be asked, so nothing more is waited for.
constexpr int kCertain = 1 << 20;

/// What a probe found.
struct Fit {
  /// 0 is for a reading that is valid and yet no better than a bare message: it is only named.
  int bits = kNoFit;
  /// Work that the reader need not do again: it is its Context::memo().
  std::any memo = {};
  /// Formats that one piece of work tells apart share a probe, which names the winner here.
  const Format* format = nullptr;
  /// A close rival that the search cannot see, with its flag: "decimal (--from decimal)".
  std::string rival = {};
};

/// One step of the way in which an input was read.
struct Layer {
  const Format* format = nullptr;
  std::string text = {};  ///< For people: "an xxd dump", "3 gRPC frames".
};

/// From the outside in.
using Layers = std::vector<Layer>;

/// A layer that was taken off.
struct Opened {
  /// It may read on from the outer source. Damage ends it early, with its error() set.
  std::unique_ptr<Source> content;
  Layer layer = {};  ///< What is left empty is filled in from the format.
};

/// A row of the registry. Probes consume nothing, and judge only what Source::first() returns, so
/// that the result does not depend on how the bytes arrive. Either probe may be null.
struct Format {
  std::string_view name;
  FormatKind kind = FormatKind::Document;
  std::string_view summary;  ///< One line for `pbdump formats`.

  /// Whether the bytes start with the format's magic number. With no glance, that is proof.
  bool (*signature)(Source& input) = nullptr;
  /// Waits for no more than a magic number or the first records, which is how a live stream is
  /// known. Every input and every part pays for it, so it must give up quickly.
  Fit (*glance)(Source& input, Context& context) = nullptr;
  /// Asked if no glance was certain. It may wait for kDetectionWindow bytes, but not once the first
  /// of them rule it out. The most bits win, if they are more than the input has as one message.
  /// The probes of text see to that themselves.
  Fit (*probe)(Source& input, Context& context) = nullptr;

  /// A format has one of these two. When the user names the format there was no probe and there is
  /// no memo, and the input may be anything.
  /// Spellings and compressions yield other bytes, which are searched in their turn. The result
  /// must not keep the context.
  Opened (*open)(Source& input, Context& context) = nullptr;
  /// The others give the context their messages and parts, to the end of the input.
  void (*read)(Source& input, Context& context) = nullptr;

  /// Only of a spelling that a word of a text or a payload may be in. False if it is plainly not in
  /// this one. Else it appends the bytes, up to the place that it describes in `fault`.
  bool (*read_word)(Bytes word, std::string& bytes, std::string& fault) = nullptr;

  /// Only of a compression, whose open() gives an Unpacker: the reverse of that, with the settings
  /// of
  /// Packaging::head, which may be empty. `size` is that of all the content, if it is known. Null
  /// if the header has something that new content would make wrong.
  std::unique_ptr<Packer> (*pack)(Bytes head, std::optional<uint64_t> size) = nullptr;

  /// A protocol has only these, since it is asked of the streams of a capture and not of files.
  /// Maybe asks to be shown the same place again when more has come.
  capture::Verdict (*judge_stream)(const capture::Clue& clue) = nullptr;
  /// Gets the clue that was judged Yes. The protocol is then given all that the sniffer has kept
  /// of both sides, which may begin before the clue: see Link::from_start.
  std::unique_ptr<capture::Protocol> (*open_stream)(const capture::Clue& clue) = nullptr;
  /// Whether it is also looked for inside pieces, since its frames need not start them.
  bool starts_anywhere = false;
  /// One over UDP has only this. It is opened once for a capture, and asked of each datagram.
  std::unique_ptr<capture::DatagramProtocol> (*open_datagrams)(capture::Context& context) = nullptr;
};

inline bool has_layer(const Layers& layers, FormatKind kind) {
  return std::ranges::any_of(layers,
                             [kind](const Layer& layer) { return layer.format->kind == kind; });
}

template <const Bytes& Magic>
bool starts_with_magic(Source& input) {
  return input.starts_with(Magic);
}

/// What the signature and the glance say together.
inline Fit glance_at(const Format& format, Source& input, Context& context) {
  if (format.signature != nullptr && !format.signature(input)) return {};
  if (format.glance != nullptr) return format.glance(input, context);
  return {format.signature != nullptr ? kCertain : kNoFit};
}

using Formats = std::span<const Format* const>;

}  // namespace pbdump
