#include "pbdump/wire/reader.h"

#include <vector>

namespace pbdump::wire {
namespace {

Error error_at(Bytes message, const char* at) {
  const char* const end = message.data() + message.size();
  Token token;
  Error error;
  error.fault = read_token(at, end, token);
  if (!error) return error;
  error.offset = static_cast<size_t>(at - message.data());
  uint64_t tag = 0;
  if (read_varint(at, end, tag) != Status::Ok) return error;
  error.field = tag >> 3;
  error.remaining = static_cast<size_t>(end - at);
  if (error.fault == Fault::PayloadCut) {
    error.wanted = token.value;
    error.remaining = token.payload().size();
  } else if (error.fault == Fault::WireType) {
    error.wanted = tag & 7;
  } else if (error.fault == Fault::ValueCut && token.type != WireType::Varint) {
    error.wanted = token.type == WireType::I64 ? 8 : 4;
  }
  return error;
}

}  // namespace

bool Reader::next(uint32_t number, WireType type) {
  while (next()) {
    if (token_.number == number && token_.type == type) return true;
    if (token_.type != WireType::StartGroup) continue;
    const Token end_tag = find_end_group(token_, message_.data() + message_.size());
    if (end_tag.number != token_.number) {
      broken_group_ = token_.end = token_.begin;
      return false;
    }
    token_ = end_tag;
  }
  return false;
}

Error Reader::error() const {
  if (rest().empty()) return {};
  if (token_.end != broken_group_) return error_at(message_, token_.end);
  Error error = scan(rest(), SIZE_MAX).error;
  error.offset += static_cast<size_t>(token_.end - message_.data());
  return error;
}

Scan scan(Bytes message, size_t max_depth) {
  struct Group {
    size_t offset;
    uint32_t number;
  };
  std::vector<Group> open;
  const auto stop = [&](const Error& error) {
    return Scan{open.empty() ? error.offset : open.front().offset, error};
  };
  const char* const end = message.data() + message.size();
  Token token;
  for (const char* at = message.data(); at != end; at = token.end) {
    detail::prefetch_ahead(at, end);
    if (read_token(at, end, token) != Fault::None) return stop(error_at(message, at));
    const auto offset = static_cast<size_t>(at - message.data());
    if (token.type == WireType::StartGroup) {
      if (open.size() >= max_depth) return stop({Fault::TooDeep, offset, token.number});
      open.push_back({offset, token.number});
    } else if (token.type == WireType::EndGroup) {
      if (open.empty()) return stop({Fault::StrayEndGroup, offset, token.number});
      if (open.back().number != token.number) {
        return stop({Fault::MismatchedEndGroup, offset, token.number, open.back().number});
      }
      open.pop_back();
    }
  }
  if (!open.empty()) return stop({Fault::UnclosedGroup, open.back().offset, open.back().number});
  return {message.size(), {}};
}

Token find_end_group(const Token& start, const char* end) {
  Token token = start;
  for (size_t depth = 1; depth > 0;) {
    if (read_token(token.end, end, token) != Fault::None) return {end, end, end, end};
    if (token.type == WireType::StartGroup) ++depth;
    if (token.type == WireType::EndGroup) --depth;
  }
  return token;
}

}  // namespace pbdump::wire
