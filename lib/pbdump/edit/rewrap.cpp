#include "pbdump/edit/rewrap.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "pbdump/edit/speller.h"
#include "pbdump/edit/splice.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

/// The skippable frames of pzstd, and of zstd's seekable format, hold the sizes of the others.
bool has_index(const Packaging& packaging) {
  constexpr size_t kPzstdFrameSize = 12;
  return (packaging.before.size() == kPzstdFrameSize &&
          packaging.before.starts_with("\x50\x2a\x4d\x18")) ||
         packaging.after.ends_with("\xb1\xea\x92\x8f");
}

InputOptions without_watcher(InputOptions options) {
  options.watcher = nullptr;
  return options;
}

}  // namespace

void Repacker::write(Bytes content, bool is_last) {
  constexpr size_t kMostHeld = size_t{8} << 20;
  const std::string_view name = compression_.name;
  if (!packer_ && !is_last && held_.size() + content.size() < kMostHeld) {
    held_ += content;
    return;
  }
  const bool is_first = !packer_;
  if (is_first)
    packer_ = compression_.pack(
        packaging_.head, is_last ? std::optional(held_.size() + content.size()) : std::nullopt);
  if (!packer_ || has_index(packaging_))
    throw UnwritableForm(fmt::format("{} data with an index of its blocks", name));
  if (is_first) {
    if (packer_->drops_size)
      warn_(fmt::format(
          "the {} data is written as it flows, so its header no longer states its size", name));
    sink_(packaging_.before);
    packer_->pack(std::exchange(held_, {}), false, sink_);
  }
  packer_->pack(content, is_last, sink_);
  if (!is_last) return;
  sink_(packaging_.after);
  if (packaging_.members > 1)
    warn_(fmt::format(
        "the {} members of the {} data are written as one, with the header of the first",
        packaging_.members, name));
}

std::pair<std::string, std::string> reframe(const Layout& layout, Bytes old_frame, Bytes body) {
  const Frame frame = cut_frame(layout, read_frame_header(layout, old_frame), old_frame, 0).frame;
  // What else is there may be a checksum.
  if (frame.type == Framing::Learned && layout.spare_size() > layout.type_size)
    throw UnwritableForm("frames with a header or a checksum of their own");
  std::optional<std::string> prefix = frame_prefix(frame, body.size());
  if (!prefix)
    throw EditError(
        fmt::format("a message would be too long for the framing {}", name_of(frame.type)));
  return {std::move(*prefix), frame_suffix(frame, body)};
}

Rewrapper::Rewrapper(const InputOptions& options, Warn warn)
    : context_(none_, without_watcher(options)), warn_(std::move(warn)) {
  content_.peels = &peels_;
}

std::string Rewrapper::rewrap(Bytes payload, const Chain& chain, const Replacements& replacements) {
  if (std::ranges::count(chain, nullptr, &Wrapping::format) != 0)
    throw UnwritableForm("a payload that is read as an input of its own");
  if (chain.empty())
    return replacements.empty() ? std::string(payload) : replacements.begin()->second;
  peels_.clear();
  messages_.clear();
  next_peel_ = 0;
  replacements_ = &replacements;
  content_.unwrap({payload}, chain, Content::Depth::All, *context_);
  if (!content_.fault.empty())
    throw EditError("the input is damaged around its messages, so it cannot be written back");
  std::string result = rebuild(payload, Peel::kNone);
  if (result == payload) return result;

  Content again;
  again.unwrap({result}, chain, Content::Depth::All, *context_);
  std::erase_if(again.records, [](const Record& record) { return record.frame.flags != 0; });
  if (!again.fault.empty() || !std::ranges::equal(again.records, messages_, {}, &Record::bytes))
    throw EditError("once it is wrapped again, the edited message would be read as another");
  return result;
}

std::string Rewrapper::rebuild(Bytes whole, size_t parent) {
  std::string result;
  Splicer splicer(whole, result);
  while (next_peel_ < peels_.size() && peels_[next_peel_].parent == parent) {
    const Peel& peel = peels_[next_peel_++];
    splicer.drop(peel.outer);
    if (peel.wrapping.format == nullptr) {
      const auto found = replacements_->find(messages_.size() + 1);
      result +=
          messages_.emplace_back(found == replacements_->end() ? peel.outer : Bytes(found->second));
    } else if (const std::string inner = rebuild(peel.inner, next_peel_ - 1); inner != peel.inner) {
      result += wrap(peel, inner);
    } else {
      result += peel.outer;
    }
  }
  splicer.finish();
  return result;
}

std::string Rewrapper::wrap(const Peel& peel, Bytes inner) const {
  const Wrapping& wrapping = peel.wrapping;
  std::string bytes;
  if (wrapping.is(FormatKind::Compression)) {
    Repacker(
        *wrapping.format, peel.packaging, [&](Bytes piece) { bytes += piece; }, warn_)
        .write(inner, true);
  } else if (wrapping.is(FormatKind::Spelling)) {
    std::optional<std::string> text = respell(peel.outer, peel.inner, inner);
    if (!text) throw UnwritableForm(fmt::format("irregular {}", wrapping.format->name));
    bytes = std::move(*text);
  } else if (is_envelope(wrapping.layout.framing)) {
    bytes.assign(peel.outer.data(), peel.inner.data())
        .append(inner)
        .append(frame_suffix({wrapping.layout.framing}, inner));
  } else {
    const auto [prefix, suffix] = reframe(wrapping.layout, peel.outer, inner);
    bytes.append(prefix).append(inner).append(suffix);
  }
  return bytes;
}

}  // namespace pbdump
