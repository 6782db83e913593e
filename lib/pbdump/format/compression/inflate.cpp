#define ZLIB_CONST
#include <fmt/core.h>
#include <zlib.h>

#include "pbdump/format/compression/decompressors.h"

namespace pbdump {
namespace {

class Inflater : public Source {
 public:
  Inflater(Source& compressed, bool gzip) : compressed_(compressed), gzip_(gzip) {
    if (inflateInit2(&stream_, gzip ? MAX_WBITS + 16 : MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~Inflater() override { inflateEnd(&stream_); }

 private:
  std::string_view name() const { return gzip_ ? "gzip" : "zlib"; }

  bool produce() override {
    if (between_members_ && !begin_member()) return false;
    // zlib may hold output back when its room is full, so do not wait for input then.
    const Bytes input = compressed_.peek(filled_ ? 0 : 1).substr(0, kChunk);
    if (input.empty() && !filled_) {
      return fail(
          fmt::format("the {} data is cut off at offset {}", name(), compressed_.position()));
    }
    const size_t space = std::min(kChunk, 1024 + 8 * (input.size() + pending_.size()));
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = reinterpret_cast<Bytef*>(room(space));
    stream_.avail_out = static_cast<uInt>(space);
    const int result = inflate(&stream_, Z_NO_FLUSH);
    commit(space - stream_.avail_out);
    compressed_.consume(input.size() - stream_.avail_in);
    filled_ = stream_.avail_out == 0;
    between_members_ = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR) return true;
    return fail(fmt::format("the {} data is damaged near offset {}: {}", name(),
                            compressed_.position(),
                            stream_.msg == nullptr ? "it needs a dictionary" : stream_.msg));
  }

  bool begin_member() {
    // gzip(1) too accepts zeros after the last member, as tapes and tar leave them.
    while (gzip_ && compressed_.starts_with({"\0", 1})) compressed_.consume(1);
    if (compressed_.peek(1).empty()) return false;
    if (!compressed_.starts_with(gzip_ ? kGzipMagic : "\x78")) {
      const bool newline = compressed_.first(3) == "\n" || compressed_.first(3) == "\r\n";
      return fail(fmt::format("the {} data ends at offset {}, and {} follows", name(),
                              compressed_.position(),
                              newline ? "a stray newline" : "something else"));
    }
    inflateReset(&stream_);
    return true;
  }

  Source& compressed_;
  bool gzip_;
  z_stream stream_{};
  bool between_members_ = false;
  bool filled_ = false;
};

}  // namespace

std::unique_ptr<Source> inflating(Source& compressed, bool gzip) {
  return std::make_unique<Inflater>(compressed, gzip);
}

}  // namespace pbdump
