#include "pbdump/shape/inside.h"

#include <algorithm>

namespace pbdump {
namespace {

/// A view recurses for each wrapped field, so whatever --max-depth says, no more levels than this
/// are opened inside one.
constexpr size_t kMostLevelsInside = 250;

}  // namespace

std::optional<Inside> Inside::on_request(Bytes payload, const FieldShape* field,
                                         const Shapes* shapes, size_t levels) {
  if (levels == 0 || shapes == nullptr || shapes->opener == nullptr) return std::nullopt;
  std::optional<Unwrapped> content = shapes->opener->open(
      payload, field != nullptr && field->wrapping.is_likely() ? &field->wrapping : nullptr);
  if (!content) return std::nullopt;
  const MessageShape* const shape = field == nullptr ? nullptr : field->message;
  return Inside(std::move(*content), {{}, shape, shapes, std::min(levels - 1, kMostLevelsInside)});
}

std::optional<Inside> Inside::of(Bytes payload, const FieldShape* field, const Shapes* shapes,
                                 size_t levels) {
  if (field == nullptr || !field->wrapping.is_likely()) return std::nullopt;
  return on_request(payload, field, shapes, levels);
}

std::string Inside::describe_layers() const {
  std::string text;
  for (const std::string_view layer : layers()) text.append(text.empty() ? "" : ", ").append(layer);
  return text;
}

size_t Inside::size() const {
  size_t size = 0;
  for (const std::string& message : content_.messages) size += message.size();
  return size;
}

Subject Inside::subject(size_t index) const {
  Subject subject = like_;
  subject.bytes = content_.messages[index];
  return subject;
}

Subject::Excerpt InsideWalker::excerpt_for(const Item& item, const Subject& message) const {
  Subject::Excerpt excerpt;
  excerpt.whole_size = std::max(outer_.whole_size(), message.bytes.size());
  excerpt.any_type = scope_of(message.shape, message.bytes, message.shapes).any_type;
  excerpt.parents.assign(item.parents.begin(), item.parents.end());
  excerpt.parents.push_back(item.number);
  excerpt.indent = outer_.indent() + item.depth + 1;
  return excerpt;
}

}  // namespace pbdump
