#include "pbdump/input/protocol/quic/qpack.h"

#include <nghttp3/nghttp3.h>

#include <algorithm>
#include <new>
#include <utility>
#include <vector>

namespace pbdump::capture {
namespace {

constexpr uint64_t kLargestTable = uint64_t{1} << 24;

std::string take_text(nghttp3_rcbuf* buffer) {
  const nghttp3_vec bytes = nghttp3_rcbuf_get_buf(buffer);
  std::string text(reinterpret_cast<const char*>(bytes.base), bytes.len);
  nghttp3_rcbuf_decref(buffer);
  return text;
}

}  // namespace

void QpackDecoder::open(uint64_t capacity) {
  nghttp3_qpack_decoder* decoder = nullptr;
  if (nghttp3_qpack_decoder_new(&decoder, std::min(capacity, kLargestTable), 1,
                                nghttp3_mem_default()) != 0)
    throw std::bad_alloc();
  decoder_.reset(decoder, nghttp3_qpack_decoder_del);
}

void QpackDecoder::set_capacity(uint64_t capacity) {
  if (std::exchange(has_capacity_, true)) return;
  open(capacity);
  add_to_table(std::exchange(instructions_, {}));
}

void QpackDecoder::add_to_table(Bytes instructions) {
  constexpr size_t kMostHeld = size_t{64} << 10;
  if (!has_capacity_) {
    if (instructions_.size() < kMostHeld) instructions_ += instructions;
  } else if (!instructions.empty()) {
    // After a fault here, the decoder refuses each block.
    nghttp3_qpack_decoder_read_encoder(
        decoder_.get(), reinterpret_cast<const uint8_t*>(instructions.data()), instructions.size());
  }
}

QpackDecoder::Outcome QpackDecoder::decode(Bytes block, const HeaderDecoder::Visit& visit) {
  if (!has_capacity_ && !block.starts_with('\0')) return Outcome::Blocked;
  if (!decoder_) open(0);
  nghttp3_qpack_stream_context* stream = nullptr;
  if (nghttp3_qpack_stream_context_new(&stream, 0, nghttp3_mem_default()) != 0)
    throw std::bad_alloc();
  const std::unique_ptr<nghttp3_qpack_stream_context, decltype(&nghttp3_qpack_stream_context_del)>
      owner(stream, nghttp3_qpack_stream_context_del);
  for (uint8_t flags = 0; (flags & NGHTTP3_QPACK_DECODE_FLAG_FINAL) == 0;) {
    nghttp3_qpack_nv header{};
    const nghttp3_ssize taken = nghttp3_qpack_decoder_read_request(
        decoder_.get(), stream, &header, &flags, reinterpret_cast<const uint8_t*>(block.data()),
        block.size(), 1);
    if (taken < 0 || (taken == 0 && flags == 0)) return Outcome::Invalid;
    if ((flags & NGHTTP3_QPACK_DECODE_FLAG_BLOCKED) != 0) return Outcome::Blocked;
    block.remove_prefix(static_cast<size_t>(taken));
    if ((flags & NGHTTP3_QPACK_DECODE_FLAG_EMIT) == 0) continue;
    const std::string name = take_text(header.name);
    visit(name, take_text(header.value));
  }
  // It gives up once too many of its answers to the encoder are left unsent.
  std::vector<uint8_t> answers(nghttp3_qpack_decoder_get_decoder_streamlen(decoder_.get()) + 1);
  nghttp3_buf sink{answers.data(), answers.data() + answers.size(), answers.data(), answers.data()};
  nghttp3_qpack_decoder_write_decoder(decoder_.get(), &sink);
  return Outcome::Decoded;
}

}  // namespace pbdump::capture
