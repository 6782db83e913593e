#include "pbdump/report/stats.h"

#include <cmath>
#include <limits>

#include "pbdump/shape/walk.h"
#include "pbdump/view/number_text.h"

namespace pbdump {
namespace {

using wire::WireType;
using Saving = Stats::Saving;

constexpr size_t kMostNodes = 20000;
/// Deeper fields count as part of the one around them, so that the report may recurse.
constexpr size_t kDeepest = 100;

int64_t size_of(uint64_t varint) { return static_cast<int64_t>(wire::varint_size(varint)); }

void save(Stats::Node& node, Saving kind, int64_t bytes, bool possible = true) {
  node.savings[static_cast<size_t>(kind)] += bytes;
  node.ruled_out |= possible ? 0 : 1U << static_cast<unsigned>(kind);
}

void weigh_value(Stats::Node& node, Type type, uint64_t bits) {
  const WireType wire_type = wire_type_of(type);
  const auto value = static_cast<int64_t>(bits);
  if (wire_type == WireType::Varint) {
    const int64_t size = size_of(bits);
    const bool free_to_change = type != Type::Enum && type != Type::Bool;
    const bool zigzag = type == Type::SInt32 || type == Type::SInt64;
    save(node, Saving::Zigzag, size - size_of(wire::zigzag_encode64(value)),
         free_to_change && !zigzag && !(is_unsigned(type) && value < 0));
    save(node, Saving::Fixed32, size - 4,
         free_to_change && (bits <= UINT32_MAX || holds(Type::Int32, bits)));
    save(node, Saving::Fixed64, size - 8, free_to_change);
  } else if (type == Type::Double) {
    const auto real = std::bit_cast<double>(bits);
    save(node, Saving::Float, 4,
         std::abs(real) <= std::numeric_limits<float>::max() &&
             static_cast<double>(static_cast<float>(real)) == real);
  } else if (type != Type::Float) {
    const int64_t varint =
        size_of(is_unsigned(type) ? bits : wire::zigzag_encode64(signed_value(type, bits)));
    save(node, Saving::Varint, (wire_type == WireType::I32 ? 4 : 8) - varint);
  }
}

}  // namespace

class Stats::Counter {
 public:
  static constexpr bool kShowsPartial = false;

  Counter(Stats& stats, size_t root) : stats_(stats), open_{{root, ++stats.serial_}} {}

  void scalar(const Item& item) {
    Node* const node = count(item);
    if (node == nullptr) return;
    weigh_value(*node, item.reading.type, item.value);
    // Packing swaps a tag for each value for one tag and one length.
    if (node->run_owner != open_.back().serial) node->run_size = node->run_count = 0;
    node->run_owner = open_.back().serial;
    const int64_t length_before = node->run_count == 0 ? 0 : size_of(node->run_size);
    node->run_size += item.payload().size();
    const int64_t tag = node->run_count++ == 0 ? 0 : size_of(uint64_t{item.number} << 3);
    save(*node, Saving::Packing, tag + length_before - size_of(node->run_size));
  }

  void packed(const Item& item) {
    if (Node* const node = count(item)) {
      for_each_packed(wire_type_of(item.reading.type), item.payload(),
                      [&](uint64_t bits) { weigh_value(*node, item.reading.type, bits); });
    }
  }

  void string(const Item& item) { count(item); }
  void bytes(const Item& item) { count(item); }

  void open(const Item& item) {
    const Node* const node = count(item);
    const bool followed = node != nullptr && node->number != 0 && item.depth < kDeepest;
    open_.push_back({node == nullptr ? kNone : static_cast<size_t>(node - stats_.nodes_.data()),
                     ++stats_.serial_, item.end, followed});
  }

  void close(const Closing& closing) {
    const Open closed = open_.back();
    open_.pop_back();
    if (closing.end_tag != nullptr && closed.node != kNone)
      stats_.nodes_[closed.node].bytes +=
          static_cast<uint64_t>(closing.end_tag->end - closed.after_tag);
  }

  void broken(const Breakage&) {}

 private:
  static constexpr size_t kNone = SIZE_MAX;

  struct Open {
    size_t node;
    uint64_t serial;
    const char* after_tag = nullptr;
    bool followed = true;
  };

  Node* count(const Item& item) {
    if (!open_.back().followed) return nullptr;
    std::vector<Node>& nodes = stats_.nodes_;
    std::map<uint32_t, size_t>& children = nodes[open_.back().node].children;
    const uint32_t number =
        nodes.size() < kMostNodes || children.contains(item.number) ? item.number : 0;
    const auto [child, is_new] = children.try_emplace(number, nodes.size());
    const size_t index = child->second;
    if (is_new)
      nodes.push_back({number, number != 0 && item.declared != nullptr ? item.declared->name : ""});
    Node& node = nodes[index];
    if (node.type.empty() && number != 0)
      node.type = item.as_declared && !item.reading.packed ? item.declared->type_name
                                                           : name_of(item.reading);
    ++node.count;
    node.bytes += item.bytes().size();
    const int64_t tag = size_of(uint64_t{item.number} << 3);
    const bool has_varint = item.type == WireType::Varint || item.type == WireType::Len;
    const int64_t written = (item.type == WireType::Varint ? item.end : item.data) - item.begin;
    save(node, Saving::Unpadding, written - tag - (has_varint ? size_of(item.value) : 0));
    save(node, Saving::LowNumber, tag - 1);
    return &node;
  }

  Stats& stats_;
  std::vector<Open> open_;
};

int64_t Stats::Node::saving(Saving kind) const {
  return number == 0 || (ruled_out >> static_cast<unsigned>(kind) & 1) != 0
             ? 0
             : savings[static_cast<size_t>(kind)];
}

Findings Stats::add(const Subject& subject, std::string_view kind) {
  auto root = roots_.find(kind);
  if (root == roots_.end()) {
    const auto [added, is_new] =
        roots_.emplace(nodes_.size() < kMostNodes ? kind : "others", nodes_.size());
    if (is_new) nodes_.emplace_back();
    root = added;
  }
  ++nodes_[root->second].count;
  nodes_[root->second].bytes += subject.bytes.size();
  Counter counter(*this, root->second);
  return walk(subject, counter);
}

uint64_t Stats::total() const {
  uint64_t total = framing_;
  for (const auto& [kind, root] : roots_) total += nodes_[root].bytes;
  return total;
}

}  // namespace pbdump
