#pragma once

#include <string>

#include "pbdump/base/output.h"
#include "pbdump/base/source.h"

// The two ends of a compression.
namespace pbdump {

/// What compressed bytes have beside their content.
struct Packaging {
  std::string head;  ///< The start of the first member, which has its settings.
  /// Members with no content, such as zstd's skippable frames, before that one and after it.
  std::string before;
  std::string after;
  size_t members = 0;  ///< The others.
};

class Unpacker : public Source {
 public:
  /// Fills it in as the bytes are read. Call it before the first of them is.
  void keep_packaging(Packaging& packaging) { packaging_ = &packaging; }

 protected:
  explicit Unpacker(Source& compressed) : compressed_(compressed) {}
  /// Consumes compressed bytes, which did or did not give content.
  void advance(size_t size, bool gave_content, bool ends_member);

  Source& compressed_;
  Packaging* packaging_ = nullptr;

 private:
  std::string member_;  ///< As long as it has given no content.
  bool has_content_ = false;
};

class Packer {
 public:
  Packer() = default;
  Packer(const Packer&) = delete;
  Packer& operator=(const Packer&) = delete;
  virtual ~Packer() = default;

  virtual void pack(Bytes content, bool is_last, const Sink& sink) = 0;

  /// The old header stated the content's size, and the new one cannot.
  bool drops_size = false;

 protected:
  static constexpr size_t kPiece = size_t{64} << 10;
};

}  // namespace pbdump
