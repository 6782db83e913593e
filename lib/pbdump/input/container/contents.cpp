#include "pbdump/input/container/contents.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/registry.h"

namespace pbdump {

namespace {

bool is_container(Source& source, Context& context) {
  return std::ranges::any_of(formats_of(FormatKind::Container), [&](const Format* container) {
    return glance_at(*container, source, context).bits >= kCertain;
  });
}

}  // namespace

Contents::Contents(Context& context, std::string_view title, std::string_view unit)
    : context_(context), unit_(unit), queue_(context, &context.receiver()) {
  context.describe(std::string(title));
}

void Contents::show(Bytes message, const Origin& origin) {
  context_.receiver().message({.bytes = message, .origin = origin});
}

void Contents::offer(std::string_view key, Payload payload, const Origin& origin) {
  const std::string_view name = origin.series.empty() ? origin.place : origin.series;
  payload.noun = unit_;
  // Its reader knows better than any chain that its first bytes may fit.
  Source source(payload.bytes);
  if (is_container(source, context_)) {
    if (read(source, {origin, payload.as_input}) == 0) skip(" without protobuf", name);
  } else if (!queue_.dismisses(key, payload, name)) {
    queue_.add(key, payload, {.origin = origin}, {});
  }
}

void Contents::offer_any(Bytes value, const Origin& origin) {
  Source source(value);
  if (value.empty()) {
    offer_empty(origin.series);
  } else if (is_text_to_search(value) && !is_container(source, context_)) {
    search(value, origin);
  } else {
    offer(origin.series,
          {.bytes = value,
           .as_input = {FormatKind::Compression, FormatKind::Container},
           .may_carve = true},
          origin);
  }
}

void Contents::offer_empty(std::string_view series) {
  // A text's series has its form after a tab, and that of a run is empty.
  if (queue_.has(series) || queue_.has(std::string(series) + '\t')) skip(why_skipped({}), series);
}

void Contents::search(Bytes text, const Origin& origin) {
  // Text in a column of blobs is counted as they are.
  const auto found = queue_.has(origin.series) ? std::make_shared<size_t>() : nullptr;
  search_text(text, origin, context_, queue_,
              [found](const TokenFacts&, const SeriesQueue::Result& result) {
                if (found) *found += result.messages;
              });
  if (!found) return;
  queue_.then([this, found, name = std::string(origin.series)](Receiver&) {
    if (*found == 0) skip(" of text", name);
  });
}

size_t Contents::read(Source& bytes, const Part& part) {
  flush();
  return context_.read(bytes, part);
}

void Contents::fail(std::string text, std::string_view place) {
  queue_.diagnostic({Severity::Error, std::move(text), {.place = place}});
}

bool confirm_format(Source& input, Context& context) {
  const Format& format = context.format();
  if (!context.is_named() || glance_at(format, input, context).bits >= kCertain) return true;
  context.receiver().report(Severity::Error,
                            fmt::format("the input does not start as {} files do", format.name));
  return false;
}

}  // namespace pbdump
