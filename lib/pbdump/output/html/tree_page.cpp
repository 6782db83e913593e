#include "pbdump/output/html/tree_page.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/setting.h"
#include "pbdump/base/strings.h"
#include "pbdump/output/html/page.h"
#include "pbdump/render/explain.h"
#include "pbdump/render/field_text.h"
#include "pbdump/render/text.h"

namespace pbdump::html {
namespace {

/// The pane of bytes has the rest.
constexpr size_t kMostBytesWorked = 64;
/// The walk recurses, so it has this bound whatever --max-depth says.
constexpr size_t kDeepestRow = 250;
constexpr size_t kMostNotes = 100;
constexpr size_t kLongestProperty = 4096;

/// A line of the text view, without its "# ".
std::string heading_from(const std::function<void(Output&)>& write) {
  return std::string(trim(std::string_view(to_text(write)).substr(1)));
}

std::string text_of(const Event::Value& value) {
  if (const auto* const count = std::get_if<int64_t>(&value)) return std::to_string(*count);
  if (const auto* const real = std::get_if<double>(&value)) return fmt::format("{}", *real);
  const auto* const text = std::get_if<std::string>(&value);
  if (text == nullptr) return "null";
  const Bytes shown = utf8_prefix(*text, kLongestProperty);
  return quote(shown) + (shown.size() < text->size() ? "..." : "");
}

StyledLine line_of(const Node& node, const FieldText& text) {
  StyledLine line;
  if (node.integrity() != Integrity::Broken) {
    line.push_back({Style::Field, std::to_string(node.number())});
    if (!node.name().empty()) line.push_back({Style::Name, " " + std::string(node.name())});
    line.push_back({Style::Quiet, ": "});
  }
  if (text.value.text == "{") {
    line.push_back({Style::Quiet, node.payload().empty() ? "{}" : "{…}"});
  } else {
    line.push_back(text.value);
  }
  if (!text.comment.empty()) line.push_back({Style::Quiet, "  # "});
  line.insert(line.end(), text.comment.begin(), text.comment.end());
  return line;
}

std::string_view class_of(Severity severity) {
  switch (severity) {
    case Severity::Error: return "error";
    case Severity::Warning: return "warning";
    case Severity::Hint: return "likely cause";
    default: return "note";
  }
}

}  // namespace

bool TreePage::is_full() const {
  return entries_.size() + lines_.size() + buffers_.size() + rows_.size() >= kMostData;
}

bool TreePage::begin_entry() {
  is_in_entry_ = !is_full();
  entries_left_out_ += is_in_entry_ ? 0 : 1;
  return is_in_entry_;
}

void TreePage::end_entry(std::string_view kind, bool is_fault) {
  if (!std::exchange(is_in_entry_, false)) return;
  if (is_cut_) add_row({.text = {{Style::Warning, "Not all of it is in this page."}}});
  entries_cut_ += std::exchange(is_cut_, false) ? 1 : 0;
  append_item(entries_,
              fmt::format(R"({{"kind":"{}","heading":{},"fault":{},"buffers":[{}],"rows":[{}]}})",
                          kind, json_text(heading_), is_fault, buffers_, rows_));
  buffers_.clear();
  buffer_count_ = 0;
  rows_.clear();
}

void TreePage::add_file(std::string_view name) {
  if (is_full() || !begin_entry()) return;
  heading_ = name;
  end_entry("file", false);
}

void TreePage::begin_message(const Record& record, const Subject& subject) {
  if (!begin_entry()) return;
  const std::string& type = subject.shape->name;
  if (stands_alone(record)) {
    heading_ = (type.empty() ? "" : type + ", ") + count_of(record.bytes.size(), "byte");
  } else {
    heading_ = heading_from([&](Output& out) { write_heading(out, record, type, {}); });
  }
  if (record.frame.prefix.empty()) return;
  add_bytes_row("frame", record.frame.prefix, record.frame.offset, to_text([&](Output& out) {
                  explain_frame_prefix(out, record.frame, {.color = true});
                }));
}

void TreePage::add_fields(const Subject& fields, bool opens) {
  if (!is_in_entry_) return;
  if (fields.excerpt == nullptr) return add_message("message", fields, 0, opens);
  is_cut_ |= is_full();
  if (is_full()) return;
  const Subject::Excerpt& excerpt = *fields.excerpt;
  const std::string path = excerpt.parent + (excerpt.parent.empty() ? "" : ".") + excerpt.step;
  parents_ = excerpt.parents;
  Tree tree;
  add_node(*tree.open(fields).begin(), path,
           {add_buffer(path, fields.bytes, excerpt.offset), 0, opens});
  parents_.clear();
}

void TreePage::end_message(const Findings& findings) {
  end_entry("message", static_cast<bool>(findings.error));
}

void TreePage::add_event(const Event& event, std::span<const Subject> attachments, bool opens) {
  if (!begin_entry()) return;
  heading_ = heading_from([&](Output& out) { write_event(out, event, {}); });
  add_row({.text = {{Style::Name, "event"}, {Style::Quiet, ": "}, {Style::Plain, event.kind}},
           .is_fault = event.is_trouble});
  for (const Event::Property& property : event.properties) {
    const Style style =
        std::holds_alternative<std::string>(property.value) ? Style::String : Style::Number;
    add_row(
        {.text = {
             {Style::Name, property.key}, {Style::Quiet, ": "}, {style, text_of(property.value)}}});
  }
  if (event.payload) {
    add_bytes_row("payload", *event.payload, 0, to_text([&](Output& out) {
                    explain_bytes(out, event.payload->substr(0, kMostBytesWorked), {.color = true});
                  }));
  }
  for (size_t i = 0; i < attachments.size(); ++i) {
    const std::string title = "detail " + event.attachments[i].type_url;
    add_row({.text = {{Style::Heading, title}}});
    add_message(title, attachments[i], 1, opens);
  }
  end_entry("event", event.is_trouble);
}

void TreePage::add_note(const Diagnostic& diagnostic) {
  if (++note_count_ > kMostNotes) return;
  append_item(notes_, fmt::format(R"({{"severity":"{}","text":{}}})", class_of(diagnostic.severity),
                                  json_text(describe(diagnostic))));
}

TreePage::Buffer TreePage::add_buffer(std::string_view title, Bytes bytes, size_t base) {
  const Bytes kept = bytes.substr(0, kMostBytesOfMessage);
  is_cut_ |= kept.size() < bytes.size();
  append_item(buffers_, fmt::format(R"({{"title":{},"base":{},"size":{},"base64":"{}"}})",
                                    json_text(title), base, bytes.size(),
                                    to_text([&](Output& out) { write_base64(out, kept); })));
  return {buffer_count_++, base + kept.size()};
}

size_t TreePage::index_of(std::span<const StyledText> line) {
  std::string pieces;
  for (const StyledText& piece : line)
    append_item(pieces,
                fmt::format("[{},{}]", static_cast<int>(piece.style), json_text(piece.text)));
  const auto [found, is_new] = line_indexes_.try_emplace("[" + pieces + "]", line_indexes_.size());
  if (is_new) append_item(lines_, found->first);
  return found->second;
}

/// A byte's line of working differs from that of an equal byte only in its offset.
std::string TreePage::json_of(std::span<const StyledText> line) {
  if (line.size() < 2 || line[0].style != Style::Quiet) return std::to_string(index_of(line));
  return fmt::format("[{},{}]", json_text(line[0].text), index_of(line.subspan(1)));
}

void TreePage::add_row(const Row& row) {
  std::string working;
  for (const StyledLine& line : row.working) append_item(working, json_of(line));
  const auto& [tag, length, payload, end_tag, end] = row.edges;
  append_item(rows_,
              fmt::format("[{},{},{},[{},{},{},{},{}],{},[{}],{:d}]", row.depth, json_of(row.text),
                          row.buffer ? std::to_string(*row.buffer) : "-1", tag, length, payload,
                          end_tag, end, json_text(row.step), working, row.is_fault));
}

void TreePage::add_bytes_row(std::string_view label, Bytes bytes, size_t base,
                             std::string_view working) {
  const size_t end = base + bytes.size();
  add_row({.text = {{Style::Quiet, fmt::format("{}: {}", label, count_of(bytes.size(), "byte"))}},
           .buffer = add_buffer(label, bytes, base).index,
           .edges = {base, base, base, end, end},
           .working = styled_lines(working)});
}

void TreePage::add_message(std::string_view title, const Subject& message, size_t depth,
                           bool opens) {
  if (message.bytes.empty()) add_row({depth, {{Style::Quiet, "# an empty message"}}});
  is_cut_ |= is_full();
  if (is_full()) return;
  Tree tree;
  add_branch(tree.open(message), {add_buffer(title, message.bytes, 0), depth, opens});
}

void TreePage::add_branch(const Branch& branch, const Place& place) {
  struct Count {
    size_t all = 0;
    size_t passed = 0;
  };
  std::unordered_map<uint32_t, Count> counts;
  for (auto at = branch.begin(); at != Branch::end() && at.position() < kMostBytesOfMessage; ++at)
    ++counts[at.token().number].all;
  for (const Node& node : branch) {
    if (is_full() || node.item().offset >= place.buffer.end || place.depth > kDeepestRow) {
      is_cut_ = true;
      return;
    }
    Count& count = counts[node.number()];
    std::string step =
        node.name().empty() ? std::to_string(node.number()) : std::string(node.name());
    if (count.all > 1) step += fmt::format("[{}]", count.passed++);
    add_node(node, node.integrity() == Integrity::Broken ? "" : step, place);
  }
}

void TreePage::add_node(const Node& node, std::string step, const Place& place) {
  const Item& item = node.item();
  const bool is_whole = node.integrity() == Integrity::Whole;
  std::optional<Inside> inside;
  if (place.opens && is_whole && item.type == wire::WireType::Len && !node.has_children()) {
    const Subject outer = node.parent().subject();
    inside = Inside::of(node.payload(), item.shape, outer.shapes, outer.max_depth);
  }
  const size_t payload = node.offset_of(node.payload());
  add_row({place.depth,
           line_of(node, field_text(node, parents_, inside ? &*inside : nullptr)),
           place.buffer.index,
           {item.offset, item.offset + node.tag().size(), payload, payload + node.payload().size(),
            item.offset + node.bytes().size()},
           std::move(step),
           field_working(node, parents_, kMostBytesWorked),
           !is_whole});

  parents_.push_back(node.number());
  if (node.has_children())
    add_branch(node.children(), {place.buffer, place.depth + 1, place.opens});
  for (size_t i = 0; inside && i < inside->count() && !is_full(); ++i) {
    const bool is_alone = inside->count() == 1;
    if (!is_alone) add_row({place.depth + 1, {{Style::Heading, fmt::format("message {}", i + 1)}}});
    add_message(fmt::format("inside field {}, after {}", node.number(), inside->describe_layers()),
                inside->subject(i), place.depth + (is_alone ? 1 : 2), place.opens);
  }
  is_cut_ |= inside && is_full();
  parents_.pop_back();
}

std::string TreePage::left_out() const {
  std::vector<std::string> parts;
  if (entries_cut_ > 0) parts.push_back("part of " + count_of(entries_cut_, "message"));
  if (entries_left_out_ > 0)
    parts.push_back(fmt::format("the last {} of the messages and events", entries_left_out_));
  if (parts.empty()) return {};
  return fmt::format(
      "a page holds {} MB, and the first {} MB and {} levels of a message, so it leaves out {}; {} "
      "and {} choose what goes in",
      kMostData >> 20, kMostBytesOfMessage >> 20, kDeepestRow, join(parts, " and "),
      name_of(Setting::Message), name_of(Setting::Select));
}

void TreePage::write(Output& out) const {
  write_page(
      out, "tree",
      fmt::format(R"({{"leftOut":{},"notes":[{}],"notesLeftOut":{},"lines":[{}],"entries":[{}]}})",
                  json_text(left_out()), notes_, note_count_ - std::min(note_count_, kMostNotes),
                  lines_, entries_));
}

}  // namespace pbdump::html
