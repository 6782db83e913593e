#include "pbdump/report/stats.h"

#include <algorithm>

#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

using wire::WireType;

/// Noise has no end of paths, and each costs memory.
constexpr size_t kMostNodes = 20000;
/// Deeper fields count as part of the one around them, so that the report may recurse.
constexpr size_t kDeepest = 100;

int64_t tag_size_of(uint32_t number) { return size_as_varint(uint64_t{number} << 3); }

/// Whether everyone imports the type, and so no one can change it.
bool is_standard_type(const MessageShape* type) {
  constexpr std::array<std::string_view, 8> kPackages{
      "google.protobuf.",    "google.rpc.",  "google.type.",     "google.api.",
      "google.longrunning.", "grpc.health.", "grpc.reflection.", "grpc.channelz."};
  if (type == nullptr || type->name.empty()) return false;
  return std::ranges::any_of(
      kPackages, [&](std::string_view package) { return type->name.starts_with(package); });
}

void weigh_tag(const wire::Token& token, Savings& savings) {
  const int64_t shortest = tag_size_of(token.number);
  savings[Saving::Unpadding] += (token.tag_end - token.begin) - shortest;
  savings[Saving::LowNumber] += shortest - 1;
}

}  // namespace

class Stats::Counter {
 public:
  static constexpr bool kShowsPartial = false;

  Counter(Stats& stats, Node& root, const MessageShape* type)
      : stats_(stats), open_{{&root, ++stats.serial_, type}} {
    note_numbers(root, type);
  }

  void scalar(const Item& item) {
    Node* const node = count(item);
    if (node == nullptr) return;
    Savings& savings = savings_of(*node);
    node->numbers.add(item.reading.type, item.value, savings);
    // Packing swaps a tag for each value for one tag and one length.
    if (node->run_owner != open_.back().serial) {
      node->run_owner = open_.back().serial;
      node->run_size = 0;
      node->run_count = 0;
    }
    if (node->run_count > 0)
      savings[Saving::Packing] += tag_size_of(item.number) + size_as_varint(node->run_size);
    ++node->run_count;
    node->run_size += item.payload().size();
    savings[Saving::Packing] -= size_as_varint(node->run_size);
  }

  void packed(const Item& item) {
    Node* const node = count(item);
    if (node == nullptr) return;
    Savings inside;
    for_each_packed(wire_type_of(item.reading.type), item.payload(),
                    [&](uint64_t bits) { node->numbers.add(item.reading.type, bits, inside); });
    if (item.padded_length() == 0) inside.add_length(item.value);
    savings_of(*node).add(inside);
  }

  void string(const Item& item) { count(item); }
  void bytes(const Item& item) { count(item); }

  void open(const Item& item) {
    Open level{count(item), ++stats_.serial_, item.inner, pending_.size(), item.end};
    level.is_map_entry = item.as_declared && item.declared->is_map;
    if (item.type == WireType::Len && item.padded_length() == 0) level.length = item.value;
    if (level.node != nullptr) {
      level.node->opaque |= item.depth >= kDeepest;
      note_numbers(*level.node, item.inner);
    }
    open_.push_back(level);
  }

  void close(const Closing& closing) {
    const Open closed = open_.back();
    open_.pop_back();
    if (open_.empty()) {
      settle();
      return;
    }
    pass_up(closed);
    if (closing.end_tag == nullptr || closed.node == nullptr) return;
    closed.node->bytes += static_cast<uint64_t>(closing.end_tag->end - closed.after_tag);
    closed.node->tag_bytes += closing.end_tag->bytes().size();
    weigh_tag(*closing.end_tag, savings_of(*closed.node));
  }

  void broken(const Breakage& breakage) {
    if (Node* const node = open_.back().node) node->invalid_bytes += breakage.rest.size();
  }

 private:
  struct Open {
    Node* node;
    uint64_t serial;
    const MessageShape* type;
    size_t first_pending = 0;
    const char* after_tag = nullptr;
    std::optional<uint64_t> length = std::nullopt;  ///< If it would shrink with the payload.
    bool is_map_entry = false;
  };

  /// What changes to one field would save inside one open message. Whether that message's length
  /// gets shorter too is known only at its end.
  struct Pending {
    Node* node;
    size_t outer;  ///< The node's entry in a message further out.
    Savings savings = {};
  };

  bool is_in_open_message(size_t entry) const {
    return entry != kNone && entry >= open_.back().first_pending;
  }

  Savings& savings_of(Node& node) {
    if (!is_in_open_message(node.pending)) {
      pending_.push_back({&node, node.pending});
      node.pending = pending_.size() - 1;
    }
    return pending_[node.pending].savings;
  }

  /// Moves the savings inside a message that has ended to the one around it.
  void pass_up(const Open& closed) {
    size_t kept = closed.first_pending;
    for (size_t i = closed.first_pending; i < pending_.size(); ++i) {
      Pending& entry = pending_[i];
      if (closed.length) entry.savings.add_length(*closed.length);
      if (is_in_open_message(entry.outer)) {
        pending_[entry.outer].savings.add(entry.savings);
        entry.node->pending = entry.outer;
      } else {
        entry.node->pending = kept;
        pending_[kept++] = entry;
      }
    }
    pending_.resize(kept);
  }

  void settle() {
    for (const Pending& entry : pending_) {
      entry.node->savings.add(entry.savings);
      entry.node->pending = kNone;
    }
  }

  static void note_numbers(Node& node, const MessageShape* type) {
    if (type == nullptr || type->name.empty()) return;
    for (uint32_t number = 1; number < kLowNumbers; ++number) {
      if (type->find(number) != nullptr) node.low_numbers_declared |= 1U << number;
    }
  }

  Node& child_of(Node& parent, uint32_t number, std::string_view name) {
    for (auto child = parent.children.lower_bound(number);
         child != parent.children.end() && child->first == number; ++child) {
      if (child->second->name == name) return *child->second;
    }
    if (number != 0 && stats_.nodes_.size() >= kMostNodes) return child_of(parent, 0, "");
    Node& node = stats_.nodes_.emplace_back();
    node.number = number;
    node.name = name;
    node.opaque = number == 0;
    parent.children.emplace(number, &node);
    return node;
  }

  static Share& share_of(Node& node, const Item& item) {
    for (Share& share : node.shares) {
      if (share.reading == item.reading) return share;
    }
    const bool has_type_name = item.as_declared && item.reading == Reading{item.declared->type};
    node.shares.push_back(
        {item.reading, has_type_name ? item.declared->type_name : name_of(item.reading)});
    return node.shares.back();
  }

  void note_what_is_fixed(Node& node, const Item& item) const {
    const Open& owner = open_.back();
    const bool is_extension = node.name.starts_with('[');
    node.is_standard |= !is_extension && is_standard_type(owner.type);
    node.may_renumber &= !owner.is_map_entry && !is_extension;
    node.may_pack &= !owner.is_map_entry && (item.declared == nullptr || item.declared->repeated);
  }

  Node* count(const Item& item) {
    Node* const parent = open_.back().node;
    if (parent == nullptr || parent->opaque) return nullptr;
    std::string_view name;
    if (item.declared != nullptr) name = item.declared->name;
    Node& node = child_of(*parent, item.number, name);
    note_what_is_fixed(node, item);
    ++node.count;
    node.bytes += item.bytes().size();
    const bool is_group = item.type == WireType::StartGroup;
    const size_t value_size = is_group ? 0 : item.payload().size();
    node.tag_bytes += item.bytes().size() - value_size;

    Share& share = share_of(node, item);
    ++share.count;
    if (item.reading.type != Type::Message) share.value_bytes += value_size;

    Savings& savings = savings_of(node);
    weigh_tag(item, savings);
    const size_t padded = item.type == WireType::Len ? item.padded_length() : item.padded_value();
    if (padded > 0)
      savings[Saving::Unpadding] += static_cast<int64_t>(padded) - size_as_varint(item.value);
    return &node;
  }

  Stats& stats_;
  std::vector<Open> open_;
  std::vector<Pending> pending_;
};

Findings Stats::add(const Subject& subject, std::string_view kind) {
  auto root = roots_.find(kind);
  if (root == roots_.end()) {
    root = roots_.emplace(nodes_.size() < kMostNodes ? kind : "others", nullptr).first;
    if (root->second == nullptr) root->second = &nodes_.emplace_back();
  }
  Node& node = *root->second;
  ++node.count;
  node.bytes += subject.bytes.size();
  Counter counter(*this, node, subject.shape);
  return walk(subject, counter);
}

}  // namespace pbdump
