#include "pbdump/output/views.h"

#include <array>

namespace pbdump {
namespace {

template <ByteForm kForm>
constexpr ViewKind bytes_kind() {
  return {.name = kByteFormNames[static_cast<size_t>(kForm)],
          .make = [](const ViewContext& context) { return make_bytes_view(context, kForm); },
          .needs_guesses = false,
          .is_binary = kForm == ByteForm::Binary};
}

constexpr std::array kViewKinds{
    ViewKind{.name = "text",
             .make = make_text_view,
             .lists_calls = true,
             .opens_fields = true,
             .is_for_people = true},
    ViewKind{.name = "json", .make = make_json_view, .lists_calls = true, .keeps_unmatched = true},
    ViewKind{.name = "protoc", .make = make_protoc_view, .needs_guesses = false},
    ViewKind{.name = "protojson", .make = make_protojson_view},
    ViewKind{.name = "html", .make = make_html_view, .opens_fields = true, .is_for_people = true},
    bytes_kind<ByteForm::Binary>(),
    bytes_kind<ByteForm::Hex>(),
    bytes_kind<ByteForm::Base64>(),
};

constexpr ViewKind kExplanationKind{
    .name = "explain", .make = make_explanation_view, .opens_fields = true, .is_for_people = true};

}  // namespace

std::span<const ViewKind> view_kinds() { return kViewKinds; }

const ViewKind& explanation_kind() { return kExplanationKind; }

}  // namespace pbdump
