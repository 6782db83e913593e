#include "viewer/model/query.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/number_text.h"

namespace pbdump::viewer {
namespace {

constexpr size_t kBytesPerLook = size_t{64} << 10;
constexpr size_t kBytesPerCompare = 64;

constexpr char small_letter(char c) { return is_letter(c) ? static_cast<char>(c | 0x20) : c; }

const std::string* enum_name_of(const Item& item, uint64_t bits) {
  return item.as_declared && item.declared != nullptr ? item.declared->enum_name(bits) : nullptr;
}

std::string element_text(const Item& item, uint64_t bits) {
  const std::string* const name = enum_name_of(item, bits);
  return name == nullptr ? number_text(item.reading.type, bits) : *name;
}

}  // namespace

Query::Query(std::string text, Patience& patience)
    : text_(std::move(text)),
      ignores_case_(text_ == lower(text_)),
      may_be_number_(text_.find_first_not_of("0123456789+-.e") == std::string::npos ||
                     contains("true false nan -inf", lower(text_))),
      patience_(&patience) {
  if (append_hex_pairs(bytes_, text_) != text_.size()) bytes_.clear();
}

size_t Query::find(std::string_view text) const {
  const auto matches = [this](char in_text, char wanted) {
    return (ignores_case_ ? small_letter(in_text) : in_text) == wanted;
  };
  for (size_t start = 0; start < text.size(); start += kBytesPerLook) {
    const std::string_view part = text.substr(start, kBytesPerLook + text_.size());
    const auto found = std::search(part.begin(), part.end(), text_.begin(), text_.end(), matches);
    if (found != part.end()) return start + static_cast<size_t>(found - part.begin());
    patience_->spend(part.size() / kBytesPerCompare);
  }
  return std::string_view::npos;
}

bool Query::is_number_with_it(const Item& item, uint64_t bits) const {
  const std::string* const name = enum_name_of(item, bits);
  if (name != nullptr && is_in(*name)) return true;
  return may_be_number_ && is_in(number_text(item.reading.type, bits));
}

std::optional<size_t> Query::find_in_value(const Row& row) const {
  const Node& node = row.node;
  const Item& item = node.item();
  const Bytes payload = node.payload();
  if (node.has_children()) return std::nullopt;
  if (is_number(item.reading.type)) {
    bool is_found = !item.reading.packed && is_number_with_it(item, item.value);
    if (item.reading.packed) {
      for_each_packed(wire_type_of(item.reading.type), payload, [&](uint64_t bits) {
        patience_->spend();
        is_found = is_found || is_number_with_it(item, bits);
      });
    }
    return is_found ? std::optional(row.offset()) : std::nullopt;
  }
  size_t found = find(payload);
  if (found == Bytes::npos && item.reading.type == Type::Bytes && !bytes_.empty())
    found = payload.find(bytes_);
  if (found == Bytes::npos) return std::nullopt;
  return node.offset_of(payload) + found;
}

std::string value_text(const Node& node) {
  const Item& item = node.item();
  if (item.reading.type == Type::String) return std::string(node.payload());
  if (!is_number(item.reading.type))
    return to_text([&](Output& out) { write_hex(out, node.payload()); });
  if (!item.reading.packed) return element_text(item, item.value);
  std::vector<std::string> values;
  for_each_packed(wire_type_of(item.reading.type), node.payload(),
                  [&](uint64_t bits) { values.push_back(element_text(item, bits)); });
  return "[" + join(values, ", ") + "]";
}

}  // namespace pbdump::viewer
