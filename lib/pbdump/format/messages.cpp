#include "pbdump/format/messages.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/format/causes.h"
#include "pbdump/format/frame_header.h"
#include "pbdump/format/frames.h"
#include "pbdump/format/framing_detection.h"
#include "pbdump/format/lines.h"
#include "pbdump/message/likeness.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

constexpr size_t kMostLayers = 8;

class Unwrapper {
 public:
  Unwrapper(Source& input, const InputOptions& options, Receiver& receiver)
      : top_(&input), options_(options), receiver_(receiver) {}

  void run() {
    FramingChoice choice;
    for (bool peeled = true; peeled && layers_.size() < kMostLayers;) {
      if (is_capture(false)) return read_capture();
      peeled = peel_compression() || peel_spelling() || peel_given_compression() || peel_header();
      if (peeled) continue;
      choice = options_.framing ? FramingChoice{*options_.framing} : detect_intact_framing(*top_);
      peeled = (choice.framing == Framing::None || options_.framing) && peel_snappy_block();
    }
    if (!options_.framing && choice.framing == Framing::None && !choice.rival) {
      if (breaks_as_message(*top_) && is_capture(true)) return read_capture();
      choice.framing = detect_damaged_framing(*top_);
    }
    if (choice.rival) {
      rival_ = fmt::format("{} (--framing {})",
                           choice.rival == Framing::None ? "one message" : "a stream",
                           name_of(*choice.rival));
    }
    if (choice.framing == Framing::None || choice.framing == Framing::Confluent) {
      read_single(choice.framing);
    } else {
      const bool per_message = options_.compression == Compression::None || !decompressed_;
      const size_t count = read_frames(
          *top_,
          {choice.framing, per_message ? options_.compression : std::nullopt, options_.limits},
          receiver_);
      names_.push_back(describe_frames(choice.framing, count));
      describe();
      report_layers();
    }
  }

 private:
  bool push(std::unique_ptr<Source> layer, std::string name) {
    top_ = layers_.emplace_back(std::move(layer)).get();
    names_.push_back(std::move(name));
    return true;
  }

  bool push(Compression compression) {
    decompressed_ = true;
    return push(decompressing(*top_, compression, options_.limits),
                std::string(name_of(compression)));
  }

  bool peel_spelling() {
    SpellingOptions spelling = spelling_options(options_);
    // What --from names is the outermost spelling. Text inside it is judged like any other input.
    if (unspelled_) spelling.spelling.reset();
    spelling.excerpts = !unspelled_;
    Unspelled result = unspell(*top_, spelling);
    if (!result.bytes) return false;
    unspelled_ = true;
    column_ = std::max(column_, result.column);
    rival_ = std::move(result.rival);
    return push(std::move(result.bytes), std::move(result.name));
  }

  bool peel_compression() {
    if (options_.compression == Compression::None) return false;
    const Compression found = detect_compression(*top_);
    return found != Compression::None &&
           (decompressed_ || options_.compression.value_or(found) == found) && push(found);
  }

  bool peel_given_compression() {
    if (decompressed_ || options_.compression.value_or(Compression::None) == Compression::None)
      return false;
    if (options_.skip > 0 && !skipped_) return false;
    // In gRPC it is each message that is compressed.
    const bool grpc = options_.framing.value_or(Framing::Grpc) == Framing::Grpc &&
                      (top_->starts_with({"\1\0", 2}) || top_->starts_with({"\0\0", 2}));
    return !grpc && push(*options_.compression);
  }

  bool peel_header() {
    if (options_.skip == 0 || std::exchange(skipped_, true)) return false;
    size_t left = options_.skip;
    for (size_t size = 0; left > 0 && (size = std::min(top_->peek(1).size(), left)) > 0;
         left -= size)
      top_->consume(size);
    if (left > 0)
      receiver_.report(Severity::Error,
                       fmt::format("--skip {} is past the end: there are {}", options_.skip,
                                   count_of(options_.skip - left, "byte")));
    return true;
  }

  /// A block has no header, so it is tried last, and a valid message goes before it.
  bool peel_snappy_block() {
    if (options_.compression || options_.framing.value_or(Framing::None) != Framing::None)
      return false;
    const bool broken = breaks_as_message(*top_);
    if (!broken && top_->peek(0).size() >= kDetectionWindow) return false;
    if (!could_start_snappy_block(top_->first(kDetectionWindow))) return false;
    const Bytes bytes = top_->peek(options_.limits.max_size + 1);
    if (bytes.size() > options_.limits.max_size || !is_snappy_block(bytes, options_.limits))
      return false;
    if (broken) return push(Compression::Snappy);
    const int inner =
        message_evidence(decompress(bytes, Compression::Snappy, options_.limits).bytes);
    const bool snappy = inner >= std::max(message_evidence(bytes), 0) + kClearEvidence;
    rival_ = snappy ? "a message as it is (--compression none)"
                    : "a snappy block (--compression snappy)";
    return snappy && push(Compression::Snappy);
  }

  /// Spares a damaged stream from being held whole: a block is its size and then a literal.
  static bool could_start_snappy_block(Bytes head) {
    const char* at = head.data();
    const char* const end = at + head.size();
    uint32_t size = 0;
    return wire::read_varint32(at, end, size) == wire::Status::Ok && at != end && (*at & 3) == 0 &&
           size >= head.size() / 2;
  }

  bool is_capture(bool bare_packets) {
    return !options_.framing && options_.is_capture && options_.is_capture(*top_, bare_packets);
  }

  void read_capture() {
    if (!names_.empty()) names_.emplace_back("a capture");
    describe();
    options_.read_capture(*top_, receiver_);
    report_layers();
  }

  void read_single(Framing framing) {
    Record record{top_->peek(options_.limits.max_size + 1)};
    if (record.bytes.size() > options_.limits.max_size) {
      describe();
      return receiver_.report(Severity::Error, "the message is " + options_.limits.over_max_size());
    }
    if (framing == Framing::Confluent) take_confluent_prefix(record);
    describe();
    const bool cut_short = std::any_of(layers_.begin(), layers_.end(),
                                       [](const auto& layer) { return !layer->error().empty(); });
    if (!record.bytes.empty() || !cut_short) receiver_.message(record);
    report_layers();
    if (std::string damage = hidden_damage(record.bytes); !damage.empty())
      return receiver_.report(Severity::Warning, damage);
    const wire::Error error =
        cut_short ? wire::Error{} : wire::scan(record.bytes, options_.limits.max_depth).error;
    if (const std::string cause = error ? likely_cause(record.bytes, error) : ""; !cause.empty()) {
      receiver_.report(Severity::Hint, cause);
    }
  }

  void take_confluent_prefix(Record& record) {
    std::optional<Frame> frame = read_confluent_prefix(record.bytes);
    if (!frame)
      return receiver_.report(Severity::Error,
                              "there is no Confluent prefix at offset 0: a zero byte, a schema id "
                              "and a list of indexes");
    record.frame = std::move(*frame);
    record.bytes.remove_prefix(record.frame.prefix.size());
    names_.push_back(fmt::format("a Confluent record of schema {}", record.frame.schema_id));
  }

  void describe() {
    if (names_.empty() && rival_.empty()) return;
    const std::string read = names_.empty() ? "a binary message" : join(names_, ", ");
    receiver_.diagnostic({Severity::Layers, read, {.column = column_}, rival_});
  }

  /// An outer layer's fault cuts the inner ones short, so it is the one to report.
  void report_layers() {
    for (const auto& layer : layers_) {
      if (!layer->error().empty()) return receiver_.diagnostic(layer->fault());
    }
  }

  Source* top_;
  const InputOptions& options_;
  Receiver& receiver_;
  std::vector<std::unique_ptr<Source>> layers_;
  std::vector<std::string> names_;
  std::string rival_;
  size_t column_ = 0;
  bool unspelled_ = false;
  bool decompressed_ = false;
  bool skipped_ = false;
};

}  // namespace

SpellingOptions spelling_options(const InputOptions& options) {
  const auto is_promising = [&options](Bytes bytes) {
    if (options.skip < bytes.size() && is_message(bytes.substr(options.skip))) return true;
    Source source(bytes);
    return detect_compression(source) != Compression::None ||
           detect_intact_framing(source).framing != Framing::None ||
           (options.is_capture &&
            (options.is_capture(source, false) || options.is_capture(source, true))) ||
           is_snappy_block(bytes, options.limits);
  };
  return {options.spelling, options.limits, false, is_promising};
}

void read_messages(Source& input, const InputOptions& options, Receiver& receiver) {
  if (!options.lines) return Unwrapper(input, options, receiver).run();
  read_lines(input, options, receiver,
             [](Source& line, const InputOptions& line_options, Receiver& line_receiver) {
               Unwrapper(line, line_options, line_receiver).run();
             });
}

}  // namespace pbdump
