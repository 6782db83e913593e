#pragma once

#include <optional>
#include <span>

#include "pbdump/detect/layout_fit.h"
#include "pbdump/record/layout.h"

namespace pbdump {

struct LayoutChoice {
  /// The layout that explains the bytes best, if it does so beyond chance. Whether they are better
  /// taken as they are is for the caller to weigh.
  std::optional<LayoutFit> best;
  /// Whether more bytes may yet show a named layout, and any layout.
  bool awaits_named = false;
  bool awaits_any = false;
};

enum class Layouts : uint8_t { Named, All };

LayoutChoice choose_layout(const Frames& frames, BodyJudge& bodies, Layouts tried);

/// The same for bytes that were read by `layout` up to `offset`, where it has stopped fitting: one
/// that agrees with it so far and explains the rest. While all messages are short, for one, there
/// is no telling a type of 0 from the high bytes of their length.
std::optional<Layout> revise_layout(const Layout& layout, const Frames& frames, size_t offset,
                                    BodyJudge& bodies);

/// Marks the bytes of the header that tell the type of the frames in `pieces`, if some do. Unlike a
/// magic number a type varies, and unlike a counter or a checksum it repeats itself.
void find_type(Layout& layout, std::span<const Bytes> pieces);

}  // namespace pbdump
