#include "pbdump/input/part_receiver.h"

#include <algorithm>

#include "pbdump/detect/score.h"

namespace pbdump {
namespace {

std::string_view joined(std::string_view outer, std::string_view inner, std::string& storage) {
  if (outer.empty()) return inner;
  if (inner.empty()) return outer;
  return storage.assign(outer).append(", ").append(inner);
}

/// What a layer that came off without a fault adds: a header and a checksum, or lengths that fit.
/// It is kept below what convinces, since such layers hold other things than messages too.
int bits_of_layer(const Layer& layer) {
  constexpr int kWrapping = 8;
  const FormatKind kind = layer.format->kind;
  const bool has_header = kind == FormatKind::Compression && layer.format->probe == nullptr;
  return has_header ? kWrapping : 0;
}

}  // namespace

Origin PartReceiver::within_part(Origin inner) {
  if (inner.call == nullptr) inner.call = outer_.call;
  if (inner.type.empty()) inner.type = outer_.type;
  if (outer_.line != 0) inner.line = outer_.line;
  if (outer_.column != 0) inner.column = outer_.column;
  inner.place = joined(outer_.place, inner.place, place_);
  inner.series = joined(outer_.series, inner.series, series_);
  return inner;
}

void PartReceiver::message(const Record& record) {
  ++messages_;
  Record placed = record;
  placed.origin = within_part(record.origin);
  receiver_.message(placed);
}

void PartReceiver::event(const Event& event) {
  Event placed = event;
  placed.origin = within_part(event.origin);
  receiver_.event(placed);
}

void PartReceiver::diagnostic(const Diagnostic& diagnostic) {
  if (diagnostic.severity == Severity::Layers) return;
  Diagnostic placed = diagnostic;
  placed.origin = within_part(diagnostic.origin);
  receiver_.diagnostic(placed);
}

void TrialReceiver::message(const Record& record) {
  constexpr size_t kMostMessages = 64;
  if (is_broken_ || messages_ == kMostMessages) return;
  const wire::Error error = wire::scan(record.bytes).error;
  is_broken_ = expects_cut_ ? is_beyond_repair(error) : static_cast<bool>(error);
  if (is_broken_) return;
  ++messages_;
  if (record.bytes.empty()) return;
  bits_ += error ? bits_saved_by_start(record.bytes) : bits_saved(record.bytes);
  // A prefix that fits saves its own bits. A varint's are left out, since noise has many.
  constexpr size_t kMostPrefixBytes = 4;
  if (record.frame.prefix.size() > 1)
    bits_ += static_cast<int>(std::min(record.frame.prefix.size(), kMostPrefixBytes)) * 4;
}

void TrialReceiver::diagnostic(const Diagnostic& diagnostic) {
  is_broken_ |= diagnostic.severity == Severity::Error && !expects_cut_;
}

Trial TrialReceiver::result(Layers layers) const {
  if (is_broken_ || messages_ == 0) return {kNoFit, messages_, std::move(layers)};
  int bits = bits_;
  for (const Layer& layer : layers) bits += bits_of_layer(layer);
  return {std::clamp(bits, kNoFit + 1, kCertain / 2), messages_, std::move(layers)};
}

}  // namespace pbdump
