#include "pbdump/input/protocol/trace/trace.h"

#include <algorithm>

#include "pbdump/base/hex.h"
#include "pbdump/input/document/text_input.h"
#include "pbdump/input/messages.h"

namespace pbdump::capture {

Trace::Stream::Stream(Context& shared, uint64_t id, std::array<std::string, 2> names)
    : Link(shared, {}, id), names_(std::move(names)) {
  noun = "stream";
  from_start = {true, true};
  protocol_ = make_sniffer(*this);
}

Sighting Trace::Stream::sighting(Side side) {
  Sighting seen = Link::sighting(side);
  seen.time = time();
  seen.source = names_[side];
  seen.destination = names_[1 - side];
  return seen;
}

void Trace::Stream::add(Side side, Bytes bytes, uint64_t size) {
  sent[side] += size;
  if (!bytes.empty() && size > 0) protocol_->data(side, bytes.substr(0, size));
  if (bytes.size() >= size) return;
  longest_cut = std::max(longest_cut, size);
  protocol_->gap(side, size - bytes.size());
}

Trace::Trace(Source& source, pbdump::Context& input, std::string_view title)
    : source_(source),
      series_(input, &input.receiver()),
      watch_(source, [this] { series_.hurry(); }),
      context_{input, series_, series_, input.limits(), KeyLog(input.options().keylog)} {
  input.describe(std::string(title));
  context_.take_framing(input.options().framing);
}

std::optional<Bytes> Trace::next_line() {
  // A byte takes up to four characters.
  const size_t longest =
      std::max(std::min(context_.limits.max_size, SIZE_MAX / 8) * 4, kDetectionWindow);
  source_.consume(line_size_);
  Bytes line = TextInput(source_).line_at(0, longest);
  line_size_ = line.size();
  ++line_;
  if (line.size() == longest) fail("the line is " + context_.limits.over_max_size());
  if (line.empty() || line.size() == longest) return std::nullopt;
  return take_line(line);
}

Trace::Stream& Trace::stream(const std::string& key, const std::array<std::string, 2>& names) {
  constexpr size_t kMostStreams = 4096;
  constexpr size_t kMostBuffered = size_t{256} << 20;
  if (!streams_.contains(key) && !streams_.empty() &&
      (streams_.size() >= kMostStreams || context_.buffered_bytes > kMostBuffered))
    close(std::string(streams_.begin()->first));
  std::unique_ptr<Stream>& stream = streams_[key];
  if (!stream) stream = std::make_unique<Stream>(context_, ++context_.tally.connections, names);
  return *stream;
}

void Trace::close(const std::string& key) {
  const auto node = streams_.extract(key);
  if (!node) return;
  Stream& stream = *node.mapped();
  stream.protocol_->end("the trace has no more of it");
  longest_cut_of_any_ = std::max(longest_cut_of_any_, stream.longest_cut);
  if (stream.has_protobuf || stream.has_calls || stream.client) {
    longest_cut_ = std::max(longest_cut_, stream.longest_cut);
  } else if (stream.longest_cut > 0) {
    context_.ledger.skip("stream", " that the trace cuts short", stream.names_[0]);
  }
}

uint64_t Trace::finish() {
  while (!streams_.empty()) close(std::string(streams_.begin()->first));
  series_.flush();
  if (context_.tally.calls > 0) context_.ledger.excuse();
  context_.report_lack_of_keys();
  return context_.ledger.messages() == 0 ? longest_cut_of_any_ : longest_cut_;
}

void append_spaced_hex(std::string& bytes, Bytes text) {
  for (; text.size() >= 3 && text[0] == ' ' && hex_value(text[1]) >= 0 && hex_value(text[2]) >= 0;
       text.remove_prefix(3))
    bytes += static_cast<char>(hex_value(text[1]) << 4 | hex_value(text[2]));
}

}  // namespace pbdump::capture
