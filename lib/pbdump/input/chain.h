#pragma once

#include <memory>
#include <vector>

#include "pbdump/input/context.h"
#include "pbdump/input/packing.h"

/// What lies between a payload and its messages, and how to take it off.
namespace pbdump {

/// The prior of a payload that its carrier declares to be protobuf.
constexpr int kDeclared = 1 << 10;

/// Bytes that a carrier has bounded: a datagram, a body, a cell, a token, the value of a field.
struct Payload {
  Bytes bytes;
  /// The bits that the carrier adds to its evidence, or takes from it.
  int prior = 0;
  /// Words and numbers can be valid by their letters, so only their neighbours can vouch for them.
  bool votes = true;
  bool is_spelled = false;  ///< It is text, and so no message as it stands.
  /// Numbers often look like a header, so some carriers allow only those that have a name.
  bool may_learn_header = true;
  /// What it is searched for, as an input of its own, if no chain fits.
  Kinds as_input = {};
  /// That the carrier cut it by, if any.
  std::optional<Layout> layout = std::nullopt;
  /// What the carrier found wrong with it.
  Bytes fault = {};
  /// A literal for the ledger: "MQTT message". A word of a text has none, and is counted only
  /// where its series has messages.
  std::string_view noun = {};
  bool may_carve = false;  ///< If no chain fits it.
};

/// A spelling, a compression or a framing. With no format, the rest is an input of its own.
struct Wrapping {
  const Format* format = nullptr;
  Layout layout = {};

  bool operator==(const Wrapping&) const = default;
  bool is(FormatKind kind) const { return format != nullptr && format->kind == kind; }
};

/// From the outside in.
using Chain = std::vector<Wrapping>;

/// One wrapping as it was taken off, or with no format, a message that was inside.
struct Peel {
  static constexpr size_t kNone = SIZE_MAX;
  size_t parent = kNone;
  Wrapping wrapping;
  Bytes outer;  ///< A part of its parent's `inner`.
  Bytes inner;
  Packaging packaging = {};
};

/// What a chain finds in one payload. It is reused, and its views last until then.
class Content {
 public:
  enum class Depth : uint8_t { Trial, All };

  /// `frame` is the one that the payload came in, if any.
  void unwrap(const Payload& payload, const Chain& chain, Depth depth, Context& context,
              const Frame& frame = {});

  /// Whether nothing is wrong with the wrappings, and all in them parses.
  bool is_whole() const;
  /// What the messages and their wrappings save. For those that are broken, what their start does.
  int bits() const;
  /// The first that is not empty, or nothing.
  Bytes first_message() const;

  int layer_bits() const { return layer_bits_; }
  size_t unpacked() const { return unpacked_; }

  /// Gives the receiver all of it under that origin, and returns how many messages there were.
  size_t deliver(const Origin& origin, Context& context, Receiver& receiver) const;

  /// One with flags in its frame is no message.
  std::vector<Record> records;
  std::string fault;
  /// Set if the chain ends in an input of its own, which is then the one record.
  std::optional<Trial> as_input;
  /// If it is set, unwrap() lists here all that it does, each step before those inside it.
  std::vector<Peel>* peels = nullptr;

 private:
  using Wrappings = std::span<const Wrapping>;

  void follow(Wrappings steps, Record record);
  void undo_spelling(Wrappings steps, Record record);
  void undo_compression(Wrappings steps, Record record);
  void undo_flagged_compression(Record& record);
  void undo_envelope(Wrappings steps, Record record);
  void undo_layout(Wrappings steps, const Record& record);
  bool unpack(Record& record, const Format* compression);
  void note(const Wrapping& wrapping, Bytes outer, Bytes inner, Packaging packaging = {});
  std::string& new_storage();
  void fail(std::string why);

  Context* context_ = nullptr;
  Kinds input_kinds_ = {};
  Depth depth_ = Depth::All;
  bool is_cut_ = false;  ///< By the bound on a trial.
  int layer_bits_ = 0;
  size_t unpacked_ = 0;
  std::vector<std::unique_ptr<std::string>> storage_;
  size_t storage_used_ = 0;
  size_t open_peel_ = Peel::kNone;
};

}  // namespace pbdump
