#include "pbdump/render.h"

#include "pbdump/render/text.h"
#include "pbdump/shape/lone_message.h"

namespace pbdump {

std::string render_text(Bytes message, const RenderOptions& options) {
  const LoneMessage guessed(message, options.max_depth);
  const ViewOptions view{
      .color = options.color, .shorten = options.shorten, .shorten_faults = options.shorten};
  return to_text([&](Output& out) { write_text(out, guessed.subject(), view); });
}

}  // namespace pbdump
