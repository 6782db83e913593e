#pragma once

#include <initializer_list>
#include <optional>

#include "pbdump/base/limits.h"
#include "pbdump/input/format.h"
#include "pbdump/input/ledger.h"
#include "pbdump/record/record.h"

namespace pbdump {

struct InputOptions;

/// A set of kinds of format.
class Kinds {
 public:
  constexpr Kinds(std::initializer_list<FormatKind> kinds) {
    for (const FormatKind kind : kinds) bits_ |= bit_of(kind);
  }
  constexpr bool is_empty() const { return bits_ == 0; }
  constexpr bool has(FormatKind kind) const { return (bits_ & bit_of(kind)) != 0; }

 private:
  static constexpr unsigned bit_of(FormatKind kind) { return 1U << static_cast<unsigned>(kind); }

  unsigned bits_ = 0;
};

constexpr Kinds kAllKinds{FormatKind::Spelling, FormatKind::Compression, FormatKind::Framing,
                          FormatKind::Document, FormatKind::Container,   FormatKind::Capture};
/// What may be around the messages of one token, cell or blob.
constexpr Kinds kWrappings{FormatKind::Spelling, FormatKind::Compression, FormatKind::Framing};
/// The same, for bytes whose spelling has been undone.
constexpr Kinds kBinaryWrappings{FormatKind::Compression, FormatKind::Framing};

/// A piece of a document or a container: a token, a body, a blob, a member.
struct Part {
  /// All that comes of the part gets this. Nested places and series are joined, outermost first.
  Origin origin = {};
  Kinds kinds = kAllKinds;  ///< What is looked for in it.
  /// Its outermost layer, where the input declares one. See find_format().
  const Format* format = nullptr;
};

/// What came of reading a part in silence.
struct Trial {
  /// Of its messages and the layers around them. kNoFit if it is broken or holds no message.
  int bits = kNoFit;
  size_t messages = 0;  ///< Of a long part, only the start is tried.
  Layers layers = {};
};

/// A trial unpacks no more than this, and judges the rest by it.
constexpr size_t kTrialSize = size_t{256} << 10;

/// What one input may spend, through all its nesting.
struct Budget {
  /// Few real messages shrink to a 64th, so honest trials earn what they spend.
  void earn(size_t offered) {
    trial_bytes += 64 * static_cast<int64_t>(std::min(offered, kTrialSize) + kCostOfTrial);
  }
  void spend(uint64_t unpacked) { trial_bytes -= static_cast<int64_t>(unpacked + kCostOfTrial); }
  bool is_spent() const { return trial_bytes < 0; }

  /// Setting a trial up costs about as much as unpacking this many bytes.
  static constexpr size_t kCostOfTrial = 256;
  /// That trials may still unpack.
  int64_t trial_bytes = int64_t{16} << 20;
  /// That were unpacked from the containers within the current part of the outermost one.
  uint64_t nested_bytes = 0;
};

/// A format's way back to the registry. It keeps the limits, the bound on layers and the budget for
/// trials through any nesting.
class Context {
 public:
  virtual ~Context() = default;

  virtual const Limits& limits() const = 0;
  /// What the user said of the input, as far as it is still to be done.
  virtual const InputOptions& options() const = 0;
  /// The format that is being asked, for a function that several share.
  virtual const Format& format() const = 0;
  /// Whether a layer of this kind was taken off on the way here.
  virtual bool is_inside(FormatKind kind) const = 0;
  /// Whether the input is a part of a container, however far out.
  virtual bool is_nested() const = 0;
  /// The file's path, if the input is a regular file from its first byte, with no layer between.
  virtual std::string_view path() const = 0;
  /// Whether the user named this format, so that doubt is no reason to pass a part over.
  virtual bool is_named() const = 0;

  /// Reports nothing. Past the budget or the bound on layers, the bytes count only as they are.
  virtual Trial weigh(Bytes bytes, const Part& part) = 0;
  virtual Budget& budget() = 0;
  /// Whether all that is read only goes to weigh something, and so earns the budget nothing.
  virtual bool is_trial() const = 0;

  // The rest is for readers.

  /// What the format's probe left, if anything.
  virtual std::any& memo() = 0;
  /// All the rest of the input, which costs nothing if it is mapped. Nothing, and an error, if more
  /// than --max-size would have to be held.
  virtual std::optional<Bytes> whole() = 0;

  /// Reads a part as any input is read, faults and all, and returns how many messages it held.
  virtual size_t read(Source& bytes, const Part& part) = 0;
  size_t read(Bytes bytes, const Part& part) {
    Source source(bytes);
    return read(source, part);
  }
  /// Counts bytes that were unpacked only to be looked at. False, after an error, once containers
  /// within containers have used up --max-size.
  virtual bool admit_unpacked(uint64_t size) = 0;
  /// For what needs no search: a known message, an event, a fault. Outer origins are added.
  virtual Receiver& receiver() = 0;
  /// Takes the parts that are not shown. Those that go through a SeriesQueue are counted there.
  virtual Ledger& ledger() = 0;

  /// Ends the note on how the input was read: "a zip archive of 3 members". Call it once, early or
  /// late; otherwise the note has the format's name.
  virtual void describe(std::string text) = 0;
  /// The layers of the parts so far, for describe(): "base64 or hex, gzip", or nothing.
  virtual std::string layers_of_parts() const = 0;
};

}  // namespace pbdump
