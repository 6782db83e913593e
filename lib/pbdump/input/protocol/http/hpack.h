#pragma once

#include <functional>
#include <memory>
#include <string>

#include "pbdump/wire/bytes.h"

struct nghttp2_hd_inflater;

namespace pbdump::capture {

/// The header blocks of one direction. Table entries that the capture lacks are stood in for by
/// empty ones, so a header that it does contain is read right and any other has an empty name.
class HeaderDecoder {
 public:
  using Visit = std::function<void(std::string_view name, std::string_view value)>;

  /// Some header blocks were missed.
  void lose_table();
  /// False if the block is not valid HPACK.
  bool decode(Bytes block, const Visit& visit);
  /// Roughly, the memory that it takes.
  size_t footprint() const;

 private:
  struct Delete {
    void operator()(nghttp2_hd_inflater* inflater) const;
  };

  void reset(size_t placeholders);
  bool inflate(Bytes block, const Visit& visit);

  std::unique_ptr<nghttp2_hd_inflater, Delete> inflater_;
  bool table_lost_ = false;
};

/// The decoder refuses a name or a value of over 64 KB, and the table would be lost with it. If the
/// block has such strings, this writes it with empty ones in their place. The table then keeps more
/// old entries than the sender's, which does no harm.
bool drop_long_strings(Bytes block, std::string& shortened);

}  // namespace pbdump::capture
