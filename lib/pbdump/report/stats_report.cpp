#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "pbdump/report/stats.h"
#include "pbdump/text/escape.h"
#include "pbdump/text/palette.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

using Node = Stats::Node;
using Saving = Stats::Saving;

struct SavingWords {
  std::string_view key;
  std::string_view advice;
};

constexpr std::array<SavingWords, Stats::kSavingCount> kSavings{{
    {"zigzag", "negative numbers take 10 bytes; zigzag (sint64)"},
    {"fixed32", "the varints are large; fixed32"},
    {"fixed64", "the varints are large; fixed64"},
    {"varint", "the fixed values are small; a varint"},
    {"float", "every double is exactly a float; float"},
    {"packed", "the values are repeated; packing"},
    {"unpadded", "varints are padded; their shortest form"},
    {"low_number", "the tag is long; a field number under 16"},
}};

/// The savings worth naming. Of the changes of type, only the best is.
std::vector<std::pair<SavingWords, int64_t>> savings_of(const Node& node) {
  std::vector<std::pair<SavingWords, int64_t>> found;
  for (size_t i = 0; i < kSavings.size(); ++i) {
    const auto kind = static_cast<Saving>(i);
    const int64_t bytes = node.saving(kind);
    if (bytes <= 0 || (kind == Saving::LowNumber && node.count < 8)) continue;
    if (kind < Saving::Packing && !found.empty()) {
      if (bytes > found[0].second) found[0] = {kSavings[i], bytes};
    } else {
      found.emplace_back(kSavings[i], bytes);
    }
  }
  return found;
}

std::vector<const Node*> largest_first(const std::vector<Node>& nodes, const Node& parent) {
  std::vector<const Node*> children;
  children.reserve(parent.children.size());
  for (const auto& [number, index] : parent.children) children.push_back(&nodes[index]);
  std::stable_sort(children.begin(), children.end(),
                   [](const Node* a, const Node* b) { return a->bytes > b->bytes; });
  return children;
}

/// The bytes that are in none of the node's children.
uint64_t own_bytes(const std::vector<Node>& nodes, const Node& node) {
  uint64_t bytes = node.bytes;
  for (const auto& [number, index] : node.children) bytes -= nodes[index].bytes;
  return bytes;
}

std::string path_of(const std::string& parent, const Node& node) {
  return (parent.empty() ? "" : parent + ".") +
         (node.number == 0 ? "*" : std::to_string(node.number));
}

double share_of(uint64_t bytes, uint64_t total) {
  return total == 0 ? 0 : static_cast<double>(bytes) / static_cast<double>(total);
}

}  // namespace

void Stats::write_text(Output& out, const ViewOptions& options) const {
  constexpr int kBarWidth = 20;
  const uint64_t all = total();
  const auto row = [&](uint64_t bytes, const std::string& count, size_t depth,
                       const std::string& label) {
    const double share = share_of(bytes, all);
    const auto filled = static_cast<size_t>(std::lround(share * kBarWidth));
    out.print("{:>10} {:>5.1f}%  {}{} {:>8}  {:{}}{}\n", bytes, 100 * share,
              paint(options.color, Style::Number, std::string(filled, '#')),
              paint(options.color, Style::Quiet, std::string(kBarWidth - filled, '.')), count, "",
              2 * depth, label);
  };
  std::vector<std::pair<int64_t, std::string>> advice;
  const std::function<void(const Node&, const std::string&, const std::string&, size_t)>
      write_children = [&](const Node& parent, const std::string& kind,
                           const std::string& parent_path, size_t depth) {
        for (const Node* node : largest_first(nodes_, parent)) {
          const std::string path = path_of(parent_path, *node);
          const std::string name = node->name.empty() ? "" : " " + node->name;
          row(node->bytes, std::to_string(node->count), depth,
              paint(options.color, Style::Field, path) + paint(options.color, Style::Name, name) +
                  " " +
                  paint(options.color, Style::Quiet,
                        node->number == 0 ? "all other fields" : node->type));
          for (const auto& [words, bytes] : savings_of(*node)) {
            advice.emplace_back(
                bytes, fmt::format("{}{}{}: {} would save {} ({:.1f}%)", kind, path, name,
                                   words.advice, count_of(static_cast<uint64_t>(bytes), "byte"),
                                   100 * share_of(static_cast<uint64_t>(bytes), all)));
          }
          write_children(*node, kind, path, depth + 1);
        }
        const uint64_t own = own_bytes(nodes_, parent);
        if (own > 0 && (parent.number == 0 ? parent_path.empty() : !parent.children.empty())) {
          row(own, "", depth,
              paint(options.color, Style::Quiet,
                    parent.number == 0 ? "(not valid fields)" : "(tag and length)"));
        }
      };
  out.write(paint(options.color, Style::Heading,
                  fmt::format("{:>10} {:>6}  {:{}} {:>8}  field", "bytes", "share", "", kBarWidth,
                              "count")) +
            "\n");
  uint64_t messages = 0;
  for (const auto& [kind, index] : roots_) {
    messages += nodes_[index].count;
    if (!kind.empty())
      row(nodes_[index].bytes, std::to_string(nodes_[index].count), 0,
          paint(options.color, Style::Heading, printable(kind)));
    write_children(nodes_[index], kind.empty() ? "" : printable(kind) + " ", "",
                   kind.empty() ? 0 : 1);
  }
  if (framing_ > 0) row(framing_, "", 0, paint(options.color, Style::Quiet, "(framing)"));
  out.print("{:>10} in {}\n", all, count_of(messages, "message"));
  std::stable_sort(advice.begin(), advice.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  if (!advice.empty()) out.write("\n" + paint(options.color, Style::Heading, "Savings") + "\n");
  for (const auto& [bytes, text] : advice) out.print("  {}\n", text);
}

void Stats::write_json(Output& out, const ViewOptions& options) const {
  const uint64_t all = total();
  uint64_t messages = 0, invalid = 0;
  for (const auto& [kind, index] : roots_) {
    messages += nodes_[index].count;
    invalid += own_bytes(nodes_, nodes_[index]);
  }
  out.print(R"({{"bytes":{},"messages":{},"framing_bytes":{},"invalid_bytes":{},"fields":[)", all,
            messages, framing_, invalid);
  const std::function<void(const Node&, const std::string&, const std::string&, size_t, bool&)>
      write_children = [&](const Node& parent, const std::string& kind,
                           const std::string& parent_path, size_t depth, bool& first) {
        for (const Node* node : largest_first(nodes_, parent)) {
          const std::string path = path_of(parent_path, *node);
          if (!std::exchange(first, false)) out.put(',');
          if (options.pretty) out.print("\n{:{}}", "", 2 * depth);
          out.print(R"({{"path":"{}",)", path);
          if (!kind.empty()) out.print(R"("message":{},)", quote(repair_utf8(kind)));
          if (!node->name.empty()) out.print(R"("name":{},)", quote(node->name));
          out.print(R"("type":{},"count":{},"bytes":{},"own_bytes":{},"share":{})",
                    quote(node->type), node->count, node->bytes, own_bytes(nodes_, *node),
                    share_of(node->bytes, all));
          std::vector<std::string> savings;
          for (const auto& [words, bytes] : savings_of(*node))
            savings.push_back(fmt::format(R"("{}":{})", words.key, bytes));
          if (!savings.empty()) out.print(R"(,"savings":{{{}}})", join(savings, ","));
          if (bool first_child = true; !node->children.empty()) {
            out.write(R"(,"fields":[)");
            write_children(*node, "", path, depth + 1, first_child);
            out.put(']');
          }
          out.put('}');
        }
      };
  bool first = true;
  for (const auto& [kind, index] : roots_) write_children(nodes_[index], kind, "", 1, first);
  out.write("]}\n");
}

}  // namespace pbdump
