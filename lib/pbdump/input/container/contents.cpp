#include "pbdump/input/container/contents.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/registry.h"

namespace pbdump {

Contents::Contents(Context& context, std::string_view title, std::string_view unit)
    : context_(context), unit_(unit), queue_(context, &context.receiver()) {
  context.describe(std::string(title));
}

void Contents::show(Bytes message, const Origin& origin) {
  ++messages_;
  context_.receiver().message({.bytes = message, .origin = origin});
}

void Contents::offer(std::string_view key, const Payload& payload, const Origin& origin) {
  const auto name_of = [](const Origin& of) { return of.series.empty() ? of.place : of.series; };
  // Its reader knows better than any chain that its first bytes may fit.
  Source source(payload.bytes);
  const auto claims = [&](const Format* container) {
    return glance_at(*container, source, context_).bits >= kCertain;
  };
  if (std::ranges::any_of(formats_of(FormatKind::Container), claims)) {
    if (read(source, {origin, payload.as_input}) == 0) skip(name_of(origin));
    return;
  }
  if (queue_.dismisses(key, payload)) return skip(name_of(origin));
  queue_.add(key, payload, {.origin = origin}, [this, name_of](const SeriesQueue::Result& result) {
    messages_ += result.messages;
    if (result.messages == 0) skip(name_of(result.payload.origin));
  });
}

void Contents::search(Bytes text, const Origin& origin) {
  // Text in a column of blobs is counted as they are.
  const auto found = queue_.has(origin.series) ? std::make_shared<size_t>() : nullptr;
  search_text(text, origin, context_, queue_,
              [this, found](const TokenFacts&, const SeriesQueue::Result& result) {
                messages_ += result.messages;
                if (found) *found += result.messages;
                if (!found && result.fate == Fate::Stranger) skip(result.payload.origin.series);
              });
  if (found)
    queue_.then([this, found, name = std::string(origin.series)](Receiver&) {
      if (*found == 0) skip(name);
    });
}

size_t Contents::read(Source& bytes, const Part& part) {
  flush();
  const size_t messages = context_.read(bytes, part);
  messages_ += messages;
  return messages;
}

void Contents::skip(std::string_view name) {
  // The note should fit in a few lines.
  constexpr size_t kMostNamed = 6;
  constexpr size_t kLongestName = 100;
  ++skipped_;
  name = name.substr(0, kLongestName);
  const auto known =
      std::ranges::find_if(named_, [name](const Skipped& other) { return other.name == name; });
  if (known != named_.end()) {
    ++known->count;
  } else if (named_.size() < kMostNamed) {
    named_.push_back({std::string(name), 1});
  }
}

void Contents::fail(std::string text, std::string_view place) {
  has_failed_ = true;
  queue_.diagnostic({Severity::Error, std::move(text), {.place = place}});
}

std::string Contents::list_skipped() const {
  std::vector<std::string> names;
  uint64_t others = skipped_;
  for (const auto& [name, count] : named_) {
    names.push_back(count == 1 ? name : fmt::format("{} of {}", count, name));
    others -= count;
  }
  if (others > 0) names.push_back(fmt::format("and {} more", others));
  return fmt::format("skipped {}: {}", count_of(skipped_, unit_), join(names, ", "));
}

void Contents::finish() {
  flush();
  if (messages_ == 0 && context_.is_nested()) return;
  if (messages_ == 0 && !has_failed_) {
    fail("no protobuf message was found in it" + (skipped_ > 0 ? "; " + list_skipped() : ""));
  } else if (skipped_ > 0) {
    context_.receiver().report(Severity::Note, list_skipped());
  }
}

bool confirm_format(Source& input, Context& context) {
  const Format& format = context.format();
  if (!context.is_named() || glance_at(format, input, context).bits >= kCertain) return true;
  context.receiver().report(Severity::Error,
                            fmt::format("the input does not start as {} files do", format.name));
  return false;
}

}  // namespace pbdump
