#pragma once

#include "pbdump/base/byte_form.h"
#include "pbdump/edit/rewrap.h"

// The layers around all the messages of an input, put back as its new content flows.
namespace pbdump {

/// Takes the next bytes of a layer. It is told of the last, and may be given no more after them.
using Flow = std::function<void(Bytes bytes, bool is_last)>;

/// Each of these gives the flow for the content of a layer, from that of the layer itself.

/// Puts back what a window leaves out of `outer`, which is about to be cut.
Flow through_window(Source& outer, size_t skip, bool takes, Flow flow);
Flow through_compression(Unpacker& content, const Format& compression, Warn warn, Flow flow);
/// It holds all the content. `old_text` must be whole by the end of that.
Flow through_spelling(std::shared_ptr<const std::string> old_text, const Layer& layer,
                      const Limits& limits, Flow flow);
Flow through_form(ByteForm form, Sink sink);

}  // namespace pbdump
