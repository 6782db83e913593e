#pragma once

#include <memory>

#include "pbdump/base/byte_form.h"
#include "pbdump/output/view.h"

namespace pbdump {

/// Each is in a file of its own, and has a row in views.cpp.

std::unique_ptr<View> make_text_view(const ViewContext& context);
std::unique_ptr<View> make_explanation_view(const ViewContext& context);
std::unique_ptr<View> make_json_view(const ViewContext& context);
std::unique_ptr<View> make_protoc_view(const ViewContext& context);
std::unique_ptr<View> make_protojson_view(const ViewContext& context);
std::unique_ptr<View> make_html_view(const ViewContext& context);
std::unique_ptr<View> make_bytes_view(const ViewContext& context, ByteForm form);

}  // namespace pbdump
