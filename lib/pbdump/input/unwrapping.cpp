#include "pbdump/input/unwrapping.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/part_receiver.h"
#include "pbdump/input/registry.h"
#include "pbdump/input/scanner.h"
#include "pbdump/input/search.h"
#include "pbdump/input/triage.h"
#include "pbdump/input/watcher.h"

namespace pbdump {
namespace {

/// The first bytes of another source.
class FirstBytes : public Source {
 public:
  FirstBytes(Source& all, size_t size) : all_(all), left_(size) { feed_from(all); }

 private:
  bool produce() override {
    if (left_ == 0) return false;
    const Bytes piece = all_.peek(1).substr(0, std::min(left_, kChunk));
    if (piece.empty())
      return fail(
          fmt::format("{} goes {} past the end", name_of(Setting::Take), count_of(left_, "byte")));
    append(piece);
    all_.consume(piece.size());
    left_ -= piece.size();
    return true;
  }

  Source& all_;
  size_t left_;
};

}  // namespace

Unwrapping::Unwrapping(Source& input, const InputOptions& options, Receiver& receiver,
                       Budget& budget)
    : input_(input), top_(&input), options_(options), ledger_(receiver), budget_(budget) {}

Layers Unwrapping::run() {
  for (;;) {
    if (trial_ != nullptr) cut_to_trial_size();
    Fit fit = choose();
    if (!fit.rival.empty()) rival_ = std::move(fit.rival);
    if (fit.format == nullptr) {
      read_bare_message();
      break;
    }
    if (outer_layers_ + layers_.size() >= kMostLayers && fit.format->kind != FormatKind::Framing) {
      report_layers();
      ledger_.report(Severity::Error, fmt::format("there are more than {} layers: the next is {}",
                                                  kMostLayers, fit.format->name));
      break;
    }
    format_ = fit.format;
    memo_ = std::move(fit.memo);
    if (format_->open != nullptr) {
      open_layer();
      continue;
    }
    read_last_layer();
    break;
  }
  report_faults();
  if (options_.watcher != nullptr) options_.watcher->end(ledger_.has_errors());
  return std::move(layers_);
}

void Unwrapping::read_last_layer() {
  const FormatKind kind = format_->kind;
  layers_.push_back({format_, std::string(format_->name)});
  // What a container holds is for its own reader to say.
  if (trial_ != nullptr && (kind == FormatKind::Container || kind == FormatKind::Capture)) return;
  if (options_.watcher != nullptr) options_.watcher->reading(*top_, format_);
  format_->read(*top_, *this);
  report_layers();
  // One that holds nothing is counted by the container around it.
  const bool is_inner = kind == FormatKind::Container && is_nested();
  if (is_inner && ledger_.messages() == 0 && !ledger_.has_misses()) return;
  if (is_inner || kind == FormatKind::Framing) ledger_.excuse();
  ledger_.close(kind == FormatKind::Capture ? Severity::Warning : Severity::Error);
}

Fit Unwrapping::choose() {
  is_named_ = declared_ != nullptr;
  if (is_named_) return {.format = std::exchange(declared_, nullptr)};
  const bool is_dull = options_.unread == Unread::Triaged && named_layer() == nullptr &&
                       !has_window() && !is_worth_searching(*top_);
  Search search(*top_, [&](const Format& format) {
    constexpr Kinds kSigned{FormatKind::Container, FormatKind::Capture, FormatKind::Compression};
    return is_dull && !kSigned.has(format.kind) ? nullptr : context_if_allowed(format);
  });
  if (is_dull) return search.ask(Stage::Signatures) ? search.result() : Fit{};
  if (search.ask(Stage::Signatures) || search.ask(Stage::Text)) return search.result();
  const Format* const named = named_layer();
  is_named_ = named != nullptr;
  if (is_named_) return {.format = named};
  if (has_window()) {
    cut_window();
    return choose();
  }
  for (const Stage stage : {Stage::Records, Stage::Headerless, Stage::Damaged}) {
    if (search.ask(stage)) break;
  }
  return search.result();
}

/// What the user named comes after the spellings and compressions that announce themselves.
const Format* Unwrapping::named_layer() {
  const Format* const format = options_.format.value_or(nullptr);
  if (format != nullptr && format->kind == FormatKind::Document) return format;
  if (has_window()) return nullptr;
  if (const Format* const compression = options_.compression.value_or(nullptr)) {
    // In gRPC it is each message that is compressed.
    const bool is_grpc = options_.framing.value_or(Framing::Grpc) == Framing::Grpc &&
                         (top_->starts_with({"\1\0", 2}) || top_->starts_with({"\0\0", 2}));
    if (!is_grpc) return compression;
  }
  if (format != nullptr) return format;
  const Framing framing = options_.framing.value_or(Framing::None);
  return framing == Framing::None ? nullptr : &format_of(framing);
}

Context* Unwrapping::context_if_allowed(const Format& format) {
  const Format* const named = options_.format.value_or(nullptr);
  const bool is_text_named = named != nullptr && named->kind == FormatKind::Document;
  bool is_allowed = kinds_.has(format.kind);
  switch (format.kind) {
    case FormatKind::Spelling: is_allowed &= options_.spelling != nullptr && !is_text_named; break;
    case FormatKind::Compression:
      is_allowed &= options_.compression.value_or(&format) == &format;
      break;
    case FormatKind::Framing: is_allowed &= !options_.framing; break;
    case FormatKind::Document:
      is_allowed &= !options_.format && options_.spelling != nullptr;
      break;
    case FormatKind::Container:
      is_allowed &= !options_.format && !options_.framing && !has_window();
      break;
    case FormatKind::Capture:
      // Any other framing is that of its streams.
      is_allowed &= named == nullptr && options_.framing != Framing::None;
      break;
    case FormatKind::Protocol: return nullptr;
  }
  return is_allowed ? &of(format) : nullptr;
}

Context& Unwrapping::of(const Format& format) {
  format_ = &format;
  return *this;
}

bool Unwrapping::is_promising() {
  const Bytes bytes = top_->peek(0);
  if (options_.skip < bytes.size() && is_message(bytes.substr(options_.skip))) return true;
  // A spelling is asking, so the trials below must not ask the spellings in turn.
  options_.spelling = nullptr;
  options_.format = nullptr;
  kinds_ = {FormatKind::Compression, FormatKind::Framing, FormatKind::Container,
            FormatKind::Capture};
  Search search(*top_, [this](const Format& format) {
    return kinds_.has(format.kind) ? &of(format) : nullptr;
  });
  if (options_.unread == Unread::Triaged && !is_worth_searching(*top_))
    return search.ask(Stage::Signatures);
  return search.ask(Stage::Signatures) || search.ask(Stage::Records) ||
         search.ask(Stage::Headerless) || search.has_candidate();
}

void Unwrapping::cut_window() {
  const size_t skip = std::exchange(options_.skip, 0);
  if (options_.watcher != nullptr) options_.watcher->window(*top_, skip, options_.take.has_value());
  if (const uint64_t passed = pass_over(*top_, skip); passed < skip) {
    ledger_.report(Severity::Error,
                   fmt::format("{} {} is past the end: there are {}", name_of(Setting::Skip), skip,
                               count_of(passed, "byte")));
  }
  if (const std::optional<size_t> take = std::exchange(options_.take, std::nullopt))
    top_ = sources_.emplace_back(std::make_unique<FirstBytes>(*top_, *take)).get();
}

void Unwrapping::cut_to_trial_size() {
  const Bytes bytes = top_->peek(kTrialSize + 1);
  if (bytes.size() <= kTrialSize) return;
  trial_->expect_cut();
  top_ = sources_.emplace_back(std::make_unique<Source>(bytes.substr(0, kTrialSize))).get();
}

void Unwrapping::open_layer() {
  if (options_.watcher != nullptr) options_.watcher->opening(*top_, *format_);
  Opened opened = format_->open(*top_, *this);
  opened.content->feed_from(*top_);
  top_ = sources_.emplace_back(std::move(opened.content)).get();
  Layer& layer = layers_.emplace_back(std::move(opened.layer));
  if (layer.format == nullptr) layer.format = format_;
  if (layer.text.empty()) layer.text = layer.format->name;
  if (options_.watcher != nullptr) options_.watcher->opened(*top_, layer);
  // What the user named is the outermost of its kind. What is inside is judged like any input.
  if (format_->kind == FormatKind::Spelling) options_.spelling.reset();
  if (format_ == options_.compression) options_.compression.reset();
}

void Unwrapping::read_bare_message() {
  if (options_.watcher != nullptr) options_.watcher->reading(*top_, nullptr);
  // One of many files is not held whole only to be carved.
  const bool is_streamed = options_.unread >= Unread::Sought && parent_ == nullptr &&
                           options_.framing != Framing::None && breaks_as_message(*top_) &&
                           scan::is_worth_carving(top_->first(kDetectionWindow));
  const Bytes bytes = top_->peek(is_streamed ? kDetectionWindow : limits().max_size + 1);
  report_layers();
  if (carve(bytes)) return;
  if (bytes.size() > limits().max_size) {
    ledger_.report(Severity::Error, refuse_long_input(bytes, limits()));
    advise(bytes);
    return;
  }
  const bool is_cut_short =
      std::ranges::any_of(sources_, [](const auto& source) { return !source->error().empty(); });
  const bool may_be_text = options_.spelling != nullptr && !is_cut_short && trial_ == nullptr;
  if (const std::string_view text = may_be_text ? kind_of_text(bytes) : "";
      !text.empty() && hidden_damage(bytes).empty()) {
    ledger_.message({.bytes = bytes, .is_text = true});
    return ledger_.report(Severity::Error, fmt::format("this is {}", text));
  }
  if (!bytes.empty() || !is_cut_short) ledger_.message({bytes});
  if (trial_ != nullptr) return;
  if (is_cut_short) {
    const std::string_view kind =
        is_beyond_repair(wire::scan(bytes).error) ? well_known_format(bytes) : "";
    if (!kind.empty()) ledger_.report(Severity::Hint, fmt::format("this is {}", kind));
    return;
  }
  if (report_damage(bytes, limits(), ledger_)) advise(bytes);
}

/// False if the bytes are still to be read as a message.
bool Unwrapping::carve(Bytes bytes) {
  const bool is_long = bytes.size() > limits().max_size || !top_->ended();
  const bool is_sought = options_.unread >= Unread::Sought;
  if (options_.unread == Unread::Whole || parent_ != nullptr || options_.framing == Framing::None ||
      (is_long ? !breaks_as_message(*top_) : is_message(bytes)))
    return false;
  // In text, each newline is a tag.
  if (is_text(utf8_prefix(bytes, kDetectionWindow))) return is_sought;
  if (!scan::is_worth_carving(bytes)) return false;
  const std::string_view kind = well_known_format(bytes);
  const std::string refusal = is_long && !is_sought ? refuse_long_input(bytes, limits()) : "";
  // Bytes that are all there stay where they are when they are consumed.
  const std::string carved = scan::carve(*top_, limits(), ledger_);

  if (carved.empty()) {
    if (is_long && !is_sought) ledger_.report(Severity::Error, refusal);
    return is_long || is_sought;
  }
  if (!is_sought)
    ledger_.report(Severity::Error,
                   fmt::format("this is {}; what is shown was carved from it",
                               kind.empty() ? "in no format that pbdump reads" : kind));
  ledger_.report(Severity::Note, carved);
  return true;
}

void Unwrapping::advise(Bytes unread) {
  if (parent_ != nullptr) return;
  // The advice is to scan the input itself, and a scan opens one layer, of only these kinds.
  const auto is_scanned = [](const Layer& layer) {
    return layer.format->name == "gzip" || layer.format->name == "zlib";
  };
  if (layers_.size() > 1 || !std::ranges::all_of(layers_, is_scanned)) return;
  const std::string advice = scan::advice_on(unread.substr(0, kDetectionWindow));
  if (!advice.empty()) ledger_.report(Severity::Note, advice);
}

void Unwrapping::describe(std::string text) {
  layers_.back().text = std::move(text);
  report_layers();
}

void Unwrapping::report_layers() {
  if (std::exchange(is_described_, true) || parent_ != nullptr) return;
  // A capture says for itself what it was.
  const bool is_plain = layers_.empty() || layers_.front().format->kind == FormatKind::Capture;
  if (is_plain && rival_.empty()) return;
  std::vector<std::string> texts;
  for (const Layer& layer : layers_) texts.push_back(layer.text);
  const std::string read = texts.empty() ? "a binary message" : join(texts, ", ");
  ledger_.diagnostic({Severity::Layers, read, {}, rival_});
}

/// An outer layer's fault cuts the inner ones short, so it is the one to report.
void Unwrapping::report_faults() {
  const auto faulty =
      std::ranges::find_if(sources_, [](const auto& source) { return !source->error().empty(); });
  if (faulty != sources_.end()) ledger_.diagnostic(fault_of(**faulty));
}

std::string_view Unwrapping::path() const {
  return top_ == &input_ && input_.position() == 0 ? input_.path() : std::string_view();
}

bool Unwrapping::is_inside(FormatKind kind) const {
  return has_layer(layers_, kind) || (parent_ != nullptr && parent_->is_inside(kind));
}

std::optional<Bytes> Unwrapping::whole() {
  // What is all there already, as a mapped file is, takes no more memory.
  const bool is_there = top_ == &input_ && top_->ended();
  const Bytes bytes = top_->peek(limits().max_size + 1);
  if (is_there || bytes.size() <= limits().max_size) return bytes;
  ledger_.report(Severity::Error, fmt::format("the {} input has to be held whole, and is {}",
                                              format_->name, limits().over_max_size()));
  return std::nullopt;
}

}  // namespace pbdump
