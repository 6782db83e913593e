#pragma once

#include "pbdump/input/context.h"
#include "pbdump/input/packing.h"

namespace pbdump {

/// The memory that a decoder may take however low --max-size is. zstd and xz -9 need no more.
constexpr size_t kUsualWindow = size_t{136} << 20;

/// Drives a library that takes bytes and gives bytes, through members that follow one another.
class Decoder : public Unpacker {
 protected:
  /// `name` must last.
  Decoder(Source& compressed, std::string_view name) : Unpacker(compressed), name_(name) {}

  struct Step {
    size_t taken = 0;
    size_t given = 0;
    bool ends_member = false;
    std::string_view damage = {};
  };

  virtual Step decode(Bytes input, std::span<char> output) = 0;
  /// After a member: whether another follows, for which it then makes ready. It may pass padding.
  virtual bool begin_member() { return false; }

  bool stops_after_member_ = false;

 private:
  bool produce() override;
  bool end_or_fail();

  std::string_view name_;
  bool between_members_ = false;
  bool filled_ = false;
};

template <class Kind>
std::unique_ptr<Packer> make_packer(Bytes head, std::optional<uint64_t> size) {
  return std::make_unique<Kind>(head, size);
}

/// For a header that is also valid as fields: whether the first bytes decompress.
bool survives_trial(Source& input, Context& context);

/// The probe of a compression with no header, whose only evidence is what comes out.
Fit probe_by_content(Source& input, Context& context);

}  // namespace pbdump
