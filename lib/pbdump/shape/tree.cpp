#include "pbdump/shape/tree.h"

namespace pbdump {

using wire::WireType;

Branch Tree::open(const Subject& subject, size_t depth) {
  Branch root;
  root.bytes_ = subject.bytes;
  const Subject::Excerpt* const excerpt = subject.excerpt;
  root.origin_ = subject.bytes.data() - (excerpt == nullptr ? 0 : excerpt->offset);
  root.scope_ = scope_of(subject.shape, subject.bytes, subject.shapes);
  if (excerpt != nullptr) root.scope_.any_type = excerpt->any_type;
  root.shapes_ = subject.shapes;
  root.groups_ = &groups_;
  root.depth_ = depth;
  root.levels_ = subject.max_depth;
  return root;
}

Branch Branch::over(Bytes bytes) const {
  Branch other = *this;
  other.bytes_ = bytes;
  return other;
}

std::string_view Branch::type_name() const {
  return scope_.shape == nullptr ? std::string_view() : scope_.shape->name;
}

void Branch::Iterator::read_group_or_fault(const char* at, wire::Fault fault) {
  const char* const end = limit();
  const bool is_group = fault == wire::Fault::None && token_.type == WireType::StartGroup;
  if (is_group) {
    if (const auto extent = branch_.groups_->find(token_, end, branch_.levels_)) {
      integrity_ = Integrity::Whole;
      extent_ = *extent;
      return;
    }
  }
  if (is_group || fault == wire::Fault::PayloadCut) {
    integrity_ = Integrity::Partial;
  } else {
    integrity_ = Integrity::Broken;
    token_ = {at, at, at, end, static_cast<uint64_t>(end - at), 0, WireType::Len};
  }
  extent_ = {{token_.data, end}, end};
}

Node::Node(const Branch::Iterator& place) : place_(place) {
  static_cast<wire::Token&>(item_) = place.token_;
  if (item_.type == WireType::StartGroup) item_.value = 0;
  item_.offset = offset_of(bytes());
  item_.depth = parent().depth_;
  item_.first = position() == 0;
  if (integrity() == Integrity::Broken) return;
  find_shape(item_, parent().scope_);
  if (integrity() == Integrity::Whole) {
    interpret();
  } else {
    interpret_partial();
  }
}

void Node::interpret() {
  interpret_field(item_, parent().scope_, parent().depth_ + parent().levels_);
  if (has_children()) find_inner_shape(item_);
}

void Node::interpret_partial() {
  if (item_.type == WireType::Len) {
    interpret_cut_off(item_, parent().levels_);
  } else if (error().fault != wire::Fault::TooDeep) {
    interpret();
  }
}

std::string_view Node::name() const {
  return item_.declared == nullptr ? std::string_view() : item_.declared->name;
}

wire::Error Node::error() const {
  if (integrity() == Integrity::Whole) return {};
  wire::Error error = wire::scan(bytes(), parent().levels_).error;
  error.offset += item_.offset;
  if (error.fault == wire::Fault::StrayEndGroup && parent().group_number_ != 0) {
    error.fault = wire::Fault::MismatchedEndGroup;
    error.wanted = parent().group_number_;
  }
  return error;
}

Branch Node::children() const {
  const MessageShape* shape = item_.inner;
  if (!has_children() && item_.shape != nullptr) shape = item_.shape->message;
  Branch inside = parent().over(payload());
  inside.scope_ = scope_of(shape, payload(), inside.shapes_);
  inside.group_number_ = item_.type == WireType::StartGroup ? item_.number : 0;
  ++inside.depth_;
  --inside.levels_;
  return inside;
}

}  // namespace pbdump
