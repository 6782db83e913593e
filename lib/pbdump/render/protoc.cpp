#include "pbdump/render/protoc.h"

#include <vector>

#include "pbdump/base/parallel.h"
#include "pbdump/render/number_text.h"
#include "pbdump/render/protoc_string.h"

// This view has a walk of its own, because it must repeat protoc's reading of the wire and not
// ours.
namespace pbdump {
namespace {

using wire::Token;
using wire::WireType;

constexpr size_t kExpandedLevels = 10;
constexpr size_t kRawLineRoom = 256;

/// protoc drops the bits of a tenth byte that do not fit.
[[gnu::always_inline]] inline bool read_loosely(const char*& at, const char* end, uint64_t& value) {
  const wire::Status status = wire::read_varint(at, end, value);
  if (status != wire::Status::Invalid) [[likely]]
    return status == wire::Status::Ok;
  if ((at[9] & 0x80) != 0) return false;
  value = wire::detail::join_groups(wire::load_fixed<uint64_t>(at)) |
          static_cast<uint64_t>(at[8] & 0x7f) << 56 | static_cast<uint64_t>(at[9] & 1) << 63;
  at += wire::kMaxVarintSize;
  return true;
}

/// protoc also keeps only 32 bits of a tag or a length.
[[gnu::always_inline]] inline bool read_token_loosely(const char* at, const char* end,
                                                      Token& token) {
  uint64_t tag = 0;
  if (!read_loosely(at, end, tag)) return false;
  token.number = static_cast<uint32_t>(tag) >> 3;
  token.type = static_cast<WireType>(tag & 7);
  size_t size = 0;
  if (token.type == WireType::Len || token.type == WireType::Varint) {
    if (!read_loosely(at, end, token.value)) return false;
    if (token.type == WireType::Len) size = static_cast<uint32_t>(token.value);
  } else if (token.type == WireType::I64 || token.type == WireType::I32) {
    size = token.type == WireType::I64 ? 8 : 4;
  } else if (token.type > WireType::I32) {
    return false;
  }
  if (size > static_cast<size_t>(end - at)) return false;
  token.data = at;
  token.end = at + size;
  return token.number != 0;
}

/// The end of the group that `start` opens, or null.
const char* skip_group(const Token& start, const char* end, size_t max_depth) {
  if (start.type != WireType::StartGroup) return nullptr;
  // Text often starts as a group does, so this is common enough to keep its memory.
  thread_local std::vector<uint32_t> open;
  open.assign(1, start.number);
  Token token = start;
  while (open.size() <= max_depth && read_token_loosely(token.end, end, token)) {
    if (token.type == WireType::StartGroup) open.push_back(token.number);
    if (token.type != WireType::EndGroup) continue;
    if (token.number != open.back()) break;
    open.pop_back();
    if (open.empty()) return token.end;
  }
  return nullptr;
}

/// Passes over whole fields until it reaches `enough` or a fault.
[[gnu::always_inline]] inline const char* skip_fields(const char* at, const char* enough,
                                                      const char* end, size_t max_depth) {
  Token token;
  while (at < enough && read_token_loosely(at, end, token)) {
    if (token.type == WireType::StartGroup || token.type == WireType::EndGroup) {
      token.end = skip_group(token, end, max_depth);
      if (token.end == nullptr) break;
    }
    at = token.end;
  }
  return at;
}

[[gnu::always_inline]] inline char* begin_line(Output& out, size_t depth) {
  constexpr size_t kDeepestIndent = Output::kMaxReserve / 16;
  const size_t indent = std::min(2 * depth, kDeepestIndent);
  return put_spaces(out.reserve(indent + kRawLineRoom), indent);
}

bool expands(const Token& token, size_t depth) {
  return depth < kExpandedLevels && token.data != token.end &&
         skip_fields(token.data, token.end, token.end, kExpandedLevels - depth) == token.end;
}

/// The rest of the line of a varint or a fixed value.
[[gnu::always_inline]] inline char* put_raw_number(char* at, const Token& token) {
  if (token.type == WireType::Varint) return put(put_unsigned(put(at, ": "), token.value), "\n");
  at = put(at, ": 0x");
  if (token.type == WireType::I64)
    at = put_hex_digits(at, wire::load_fixed<uint32_t>(token.data + 4), 8);
  return put(put_hex_digits(at, wire::load_fixed<uint32_t>(token.data), 8), "\n");
}

/// Needs a depth of 16 at most.
[[gnu::always_inline]] inline char* put_short_indent(char* at, size_t depth) {
  std::memset(at, ' ', 32);
  return at + 2 * depth;
}

char* try_small_message(char* at, const char* from, const char* end, size_t depth);

/// The rest of a small payload's lines. Most that start with a low tag are a message, so such a one
/// is written as that at once, and written over if it is not. That spares a pass to check it.
[[gnu::always_inline]] inline char* put_small_payload(char* at, const Token& token, size_t depth) {
  if (depth < kExpandedLevels && token.data != token.end) {
    const auto tag = static_cast<uint8_t>(*token.data);
    const bool is_usual = tag < ' ' && (tag & 5) == 0;  // A varint or a payload, in field 1 to 3.
    if (tag >= 8 && (is_usual || expands(token, depth))) {
      if (char* const inside = try_small_message(put(at, " {\n"), token.data, token.end, depth + 1))
        return put(put_short_indent(inside, depth), "}\n");
    }
  }
  return put(put_c_escaped(put(at, ": \""), token.payload()), "\"\n");
}

/// Null if the bytes are no message. It recurses to kExpandedLevels at most.
char* try_small_message(char* at, const char* from, const char* end, size_t depth) {
  const size_t own_depth = depth;
  for (Token token; from != end; from = token.end) {
    if (!read_token_loosely(from, end, token)) return nullptr;
    if (token.type == WireType::EndGroup) {
      if (depth == own_depth) return nullptr;
      at = put(put_short_indent(at, --depth), "}\n");
      continue;
    }
    at = put_unsigned(put_short_indent(at, depth), token.number);
    if (token.type == WireType::Len) {
      at = put_small_payload(at, token, depth);
    } else if (token.type != WireType::StartGroup) {
      at = put_raw_number(at, token);
    } else {
      if (depth == own_depth && skip_group(token, end, kExpandedLevels + 1 - depth) == nullptr)
        return nullptr;
      at = put(at, " {\n");
      ++depth;
    }
  }
  return at;
}

/// Needs whole fields. Only payloads recurse, to kExpandedLevels at most. The levels of
/// `margin` only indent.
void write_fields(Output& out, const char* from, const char* end, size_t depth, size_t margin = 0) {
  // A byte takes at most a line of indentation, a number and a brace.
  constexpr size_t kMostPerByte = 2 * kExpandedLevels + 8;
  constexpr size_t kSmallPayload = (Output::kMaxReserve - kRawLineRoom) / kMostPerByte;
  Token token;
  for (; from != end && read_token_loosely(from, end, token); from = token.end) {
    if (token.type == WireType::EndGroup) {
      out.commit(put(begin_line(out, margin + --depth), "}\n"));
      continue;
    }
    char* const at = put_unsigned(begin_line(out, margin + depth), token.number);
    if (token.type == WireType::StartGroup) {
      out.commit(put(at, " {\n"));
      ++depth;
    } else if (token.type != WireType::Len) {
      out.commit(put_raw_number(at, token));
    } else if (token.payload().size() <= kSmallPayload && margin == 0) {
      out.commit(at);
      char* const room = out.reserve(kMostPerByte * token.payload().size() + kRawLineRoom);
      out.commit(put_small_payload(room, token, depth));
    } else if (expands(token, depth)) {
      out.commit(put(at, " {\n"));
      write_fields(out, token.data, token.end, depth + 1, margin);
      out.commit(put(begin_line(out, margin + depth), "}\n"));
    } else {
      out.commit(put(at, ": \""));
      write_c_string(out, token.payload());
    }
  }
}

/// Writes fields until a fault, sharing them between threads. Returns true only if our own reading
/// would find no fault either.
bool write_in_parallel(Output& out, const char* at, const char* end, size_t depth,
                       size_t max_depth) {
  Token large;
  bool is_plain = true;
  const auto read_next = [&] {
    if (wire::read_token(at, end, large) == wire::Fault::None) return true;
    is_plain = false;
    return read_token_loosely(at, end, large);
  };
  const auto next_job = [&]() -> Job {
    const char* const from = at;
    while (at != end && static_cast<size_t>(at - from) < kJobSize && read_next()) {
      if (large.type == WireType::Len && large.payload().size() > 2 * kParallelFrom &&
          expands(large, depth))
        break;
      wire::detail::prefetch_ahead(at, end);
      const bool group = large.type == WireType::StartGroup || large.type == WireType::EndGroup;
      is_plain &= !group;
      const char* const next = group ? skip_fields(at, at + 1, end, max_depth) : large.end;
      if (next == at) break;
      at = next;
    }
    if (at == from) return {};
    return [from, stop = at, depth](Output& to) { write_fields(to, from, stop, depth); };
  };
  for (;; at = large.end) {
    run_in_order(out, next_job);
    if (at == end || !read_token_loosely(at, end, large) || large.type != WireType::Len)
      return is_plain && at == end;
    out.commit(put(put_unsigned(begin_line(out, depth), large.number), " {\n"));
    write_in_parallel(out, large.data, large.end, depth + 1, kExpandedLevels);
    out.commit(put(begin_line(out, depth), "}\n"));
  }
}

}  // namespace

void write_protoc_unknown(Output& out, Bytes fields, size_t depth) {
  write_fields(out, fields.data(), fields.data() + fields.size(), 0, depth);
}

wire::Error write_protoc_raw(Output& out, Bytes message, size_t max_depth) {
  const char* const end = message.data() + message.size();
  if (!is_worth_sharing(message.size())) {
    write_fields(out, message.data(), skip_fields(message.data(), end, end, max_depth), 0);
  } else if (write_in_parallel(out, message.data(), end, 0, max_depth)) {
    return {};
  }
  // Bits that protoc drops are still a fault.
  return wire::scan(message, max_depth).error;
}

}  // namespace pbdump
