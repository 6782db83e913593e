#include "pbdump/input/protocol/websocket/inflater.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <climits>
#include <new>

#include "pbdump/base/strings.h"

namespace pbdump::capture::websocket {
namespace {

constexpr size_t kWindowSize = size_t{1} << MAX_WBITS;
constexpr size_t kZlibStateSize = kWindowSize + 7200;

}  // namespace

Inflater::Inflater(size_t& state_bytes) : weight_(state_bytes) {}

Inflater::~Inflater() { forget_earlier(); }

void Inflater::forget_earlier() {
  if (stream_) inflateEnd(stream_.get());
  stream_.reset();
  has_ended_ = false;
  weight_.set(0);
}

Inflater::Outcome Inflater::inflate(Bytes message, size_t max_size, std::string& content) {
  // The sender leaves off the end of the empty block with which it flushed.
  constexpr Bytes kEndOfFlush{"\x00\x00\xff\xff", 4};
  constexpr int kBetweenBlocks = 128;
  if (message.empty()) return Outcome::Whole;
  if (!stream_) {
    stream_ = std::make_unique<z_stream>();
    if (inflateInit2(stream_.get(), -MAX_WBITS) != Z_OK) throw std::bad_alloc();
    weight_.set(kZlibStateSize);
  }
  Outcome outcome = message.size() > UINT_MAX ? Outcome::TooLong : pump(message, max_size, content);
  if (outcome == Outcome::Whole && !has_ended_) outcome = pump(kEndOfFlush, max_size, content);
  if (outcome == Outcome::Whole && !has_ended_ && (stream_->data_type & kBetweenBlocks) == 0)
    outcome = Outcome::Damaged;
  if (outcome != Outcome::Whole) forget_earlier();
  return outcome;
}

Inflater::Outcome Inflater::pump(Bytes input, size_t max_size, std::string& content) {
  constexpr size_t kLeastRoom = 512;
  constexpr size_t kMostRoom = size_t{1} << 20;
  z_stream& stream = *stream_;
  stream.next_in = reinterpret_cast<const Bytef*>(input.data());
  stream.avail_in = static_cast<uInt>(input.size());
  for (bool has_more = true; has_more;) {
    if (has_ended_) begin_next_stream();
    const size_t size = content.size();
    const size_t room = std::clamp(size + stream.avail_in, kLeastRoom, kMostRoom);
    content.resize(size + room);
    stream.next_out = reinterpret_cast<Bytef*>(content.data() + size);
    stream.avail_out = static_cast<uInt>(room);
    const int result = ::inflate(&stream, Z_SYNC_FLUSH);
    content.resize(size + room - stream.avail_out);
    if (content.size() > max_size) return Outcome::TooLong;
    if (result != Z_OK && result != Z_BUF_ERROR && result != Z_STREAM_END) {
      const bool reaches_back = stream.msg != nullptr && contains(stream.msg, "too far back");
      return reaches_back ? Outcome::NeedsEarlier : Outcome::Damaged;
    }
    has_ended_ = result == Z_STREAM_END;
    has_more = stream.avail_in > 0 || (stream.avail_out == 0 && !has_ended_);
  }
  return Outcome::Whole;
}

/// Blocks may follow one that is marked as the last, and refer to it.
void Inflater::begin_next_stream() {
  std::string window(kWindowSize, '\0');
  auto* const bytes = reinterpret_cast<Bytef*>(window.data());
  uInt size = 0;
  inflateGetDictionary(stream_.get(), bytes, &size);
  inflateReset(stream_.get());
  inflateSetDictionary(stream_.get(), bytes, size);
  has_ended_ = false;
}

}  // namespace pbdump::capture::websocket
