#include "pbdump/shape/select.h"

#include <algorithm>

namespace pbdump {
namespace {

using wire::WireType;

/// Recurses once for each step of the longest path, and not with the depth of the input.
class Selector {
 public:
  Selector(const Subject& subject, const SelectionVisitor& visit)
      : subject_(subject), visit_(visit) {}

  void search(Bytes message, const MessageShape* shape, std::span<const Path* const> paths) {
    const size_t depth = excerpt_.parents.size();
    if (depth > subject_.max_depth) return;
    const wire::Scan scan = wire::scan(message, subject_.max_depth - depth);
    const char* const end = message.data() + message.size();
    std::vector<size_t> occurrences(paths.size());
    std::vector<const Path*> deeper;
    wire::Token token;
    for (const char* at = message.data(); at != end; at = token.end) {
      const bool whole = at < message.data() + scan.whole;
      const wire::Fault fault = wire::read_token(at, end, token);
      if (!whole && fault != wire::Fault::PayloadCut) return;
      Bytes payload = token.payload();
      if (token.type == WireType::StartGroup) {
        const wire::Token end_tag = wire::find_end_group(token, end);
        payload = {token.end, end_tag.begin};
        token.end = end_tag.end;
      }
      bool selected = false;
      deeper.clear();
      for (size_t i = 0; i < paths.size(); ++i) {
        const Step& step = (*paths[i])[depth];
        if (step.number != token.number || (step.index && *step.index != occurrences[i]++))
          continue;
        selected |= paths[i]->size() == depth + 1;
        deeper.push_back(paths[i]);
      }
      if (selected) {
        emit(token, payload, shape);
      } else if (!deeper.empty() &&
                 (token.type == WireType::StartGroup ||
                  (token.type == WireType::Len && (!whole || is_message(payload))))) {
        const FieldShape* const field = shape == nullptr ? nullptr : shape->find(token.number);
        excerpt_.parents.push_back(token.number);
        search(payload, field == nullptr ? nullptr : field->message, deeper);
        excerpt_.parents.pop_back();
      }
    }
  }

 private:
  void emit(const wire::Token& token, Bytes payload, const MessageShape* shape) {
    excerpt_.offset = static_cast<size_t>(token.begin - subject_.bytes.data());
    excerpt_.whole_size = subject_.bytes.size();
    visit_({token.bytes(), shape, subject_.shapes, subject_.max_depth - excerpt_.parents.size(),
            &excerpt_},
           payload);
    excerpt_.first = false;
  }

  const Subject& subject_;
  const SelectionVisitor& visit_;
  Subject::Excerpt excerpt_;
};

}  // namespace

wire::Error select_fields(const Subject& subject, std::span<const Path> paths,
                          const SelectionVisitor& visit) {
  std::vector<const Path*> pointers;
  for (const Path& path : paths) pointers.push_back(&path);
  Selector(subject, visit).search(subject.bytes, subject.shape, pointers);
  return wire::scan(subject.bytes, subject.max_depth).error;
}

Path resolve(const Path& path, const MessageShape& root) {
  Path numbered;
  const MessageShape* message = &root;
  for (const Step& step : path) {
    numbered.push_back({resolve(step, message), {}, step.index});
    const FieldShape* const field =
        message == nullptr ? nullptr : message->find(numbered.back().number);
    message = field == nullptr ? nullptr : field->message;
  }
  return numbered;
}

}  // namespace pbdump
