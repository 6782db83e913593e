#include "pbdump/edit/rewrite.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "pbdump/input/framing/framings.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// So much is read before it is written. The first guesses are made from it.
constexpr size_t kBatchSize = size_t{2} << 20;
constexpr size_t kMostSites = 8192;

/// A record with no length ends where the next seems to start, which new bytes can change.
void check_record_end(Framing framing, const std::string& record, const std::string& old,
                      bool has_newline, const Limits& limits) {
  const auto ends_at = [&](const std::string& stream, size_t end) {
    Source source(stream);
    const Frame frame = await_prefix(source, framing, 0).value_or(Frame{framing});
    return await_body_end(source, frame, stream.size(), limits).offset == end;
  };
  if (has_newline ? ends_at(record + '\n' + old + '\n', record.size()) &&
                        ends_at(old + '\n' + record + '\n', old.size())
                  : ends_at(record, record.size()))
    return;
  throw EditError(
      fmt::format("the framing {} has no lengths, and the edited records would be cut in other "
                  "places when they are read",
                  name_of(framing)));
}

}  // namespace

Rewriter::Rewriter(const InputOptions& options, std::optional<ByteForm> form, Hooks hooks)
    : limits_(options.limits),
      form_(form),
      hooks_(std::move(hooks)),
      flow_(through_form(form.value_or(ByteForm::Binary), hooks_.sink)),
      rewrapper_(options, hooks_.warn) {
  if (form) writes_text_ = form != ByteForm::Binary;
  if (options.lines) refuse("a message to a line");
}

void Rewriter::refuse(const std::string& form) {
  if (!form_) throw UnwritableForm(form);
  give_up();
}

void Rewriter::give_up() {
  has_given_up_ = true;
  tape_.clear();
}

void Rewriter::window(Source& outer, size_t skip, bool takes) {
  constexpr size_t kLongestHeader = 16;
  skipped_ = outer.first(skip).substr(
      std::min(outer.first(skip).size(), skip - std::min(skip, kLongestHeader)));
  flow_ = through_window(outer, skip, takes, std::move(flow_));
}

void Rewriter::opening(Source& outer, const Format& format) {
  writes_text_ = writes_text_.value_or(format.kind == FormatKind::Spelling);
  if (format.kind != FormatKind::Spelling || form_) return;
  old_text_ = std::make_shared<std::string>();
  outer.tap([text = old_text_](Bytes bytes) { *text += bytes; });
}

void Rewriter::opened(Source& content, const Layer& layer) {
  if (layer.format->kind == FormatKind::Compression) {
    flow_ = through_compression(dynamic_cast<Unpacker&>(content), *layer.format, hooks_.warn,
                                std::move(flow_));
  } else if (!form_) {
    flow_ = through_spelling(std::move(old_text_), layer, limits_, std::move(flow_));
  }
}

void Rewriter::reading(Source& content, const Format* format) {
  is_single_ = format == nullptr;
  const FormatKind kind = is_single_ ? FormatKind::Framing : format->kind;
  if (kind == FormatKind::Capture) return refuse("captured traffic");
  if (kind == FormatKind::Container) return refuse(fmt::format("a container ({})", format->name));
  if (kind == FormatKind::Document && (form_ || format->name != "text"))
    return refuse(fmt::format("saved traffic ({})", format->name));
  writes_text_ = writes_text_.value_or(kind == FormatKind::Document);
  content_ = &content;
  written_ = tape_start_ = content.position();
  content.tap([this](Bytes bytes) {
    // A record may have been written before it is consumed.
    const uint64_t position = content_->position();
    if (!has_given_up_)
      tape_ += bytes.substr(
          std::min<uint64_t>(bytes.size(), std::max(tape_start_, position) - position));
  });
}

const Chain* Rewriter::chain_of(const Site& site) {
  const bool has_frame = site.frame != nullptr && site.frame->type != Framing::Newline;
  const auto fits = [&](const Chain& chain) {
    const bool starts_framed =
        !chain.empty() && has_frame && chain[0].layout == layout_of(*site.frame);
    return starts_framed == has_frame &&
           std::ranges::equal(std::span(chain).subspan(has_frame ? 1 : 0), site.chain);
  };
  if (const auto known = std::ranges::find_if(chains_, fits); known != chains_.end())
    return &*known;
  Chain& chain = chains_.emplace_back(site.chain.begin(), site.chain.end());
  if (has_frame)
    chain.insert(chain.begin(), {&format_of(site.frame->type), layout_of(*site.frame)});
  return &chain;
}

void Rewriter::site(const Site& site) {
  constexpr size_t kMostSpellers = 1024;
  if (has_given_up_) return;
  Pending& pending =
      sites_.emplace_back(Pending{site.offset, site.size, site.last_number, chain_of(site)});
  if (const Frame* const frame = site.frame) {
    if (is_envelope(frame->type)) pending.envelope = frame->type;
    pending.is_plain_frame =
        !is_envelope(frame->type) && site.chain.empty() && frame->flags == 0 && frame->missing == 0;
    // Its newline is no part of what the envelope holds.
    pending.has_newline = frame->suffix == "\n" && is_envelope(frame->type);
    pending.size -= pending.has_newline ? 1 : 0;
  }
  if (site.token) {
    Speller& speller = spellers_[std::string(spellers_.size() < kMostSpellers ? site.series : "")];
    pending.token = std::make_unique<Token>(
        Token{std::string(*site.token), site.twins, site.is_in_query, &speller});
  }
  const uint64_t done = sites_.front().offset;
  if (sites_.size() >= kMostSites || site.offset + site.size - done + replaced_bytes_ >= kBatchSize)
    flush();
}

void Rewriter::replace(uint64_t number, std::string bytes) {
  replaced_bytes_ += bytes.size();
  replacements_.emplace_back(number, std::move(bytes));
}

/// They are all on the tape, or else none of them has been consumed.
Bytes Rewriter::old_bytes(uint64_t offset, uint64_t size) const {
  const uint64_t position = content_->position();
  if (offset >= position)
    return content_->peek(0).substr(std::min<uint64_t>(offset - position, content_->peek(0).size()),
                                    size);
  return Bytes(tape_).substr(offset - tape_start_, size);
}

void Rewriter::copy_up_to(uint64_t offset) {
  while (written_ < offset) {
    const Bytes bytes = old_bytes(written_, offset - written_);
    if (bytes.empty()) break;
    write(bytes);
    written_ += bytes.size();
  }
}

void Rewriter::write(Bytes bytes) {
  new_size_ += bytes.size();
  if (bytes.size() < kBatchSize) {
    batch_ += bytes;
    return;
  }
  flow_(std::exchange(batch_, {}), false);
  flow_(bytes, false);
}

/// All are found before any is written, since each shows more of how its series is spelled.
void Rewriter::find_tokens() {
  for (Pending& site : sites_) {
    if (!site.token) continue;
    Token& token = *site.token;
    const Bytes text = old_bytes(site.offset, site.size);
    // Its twins may lie before the last token that was found.
    size_t from = token.twins > 0 ? 0 : std::max(found_up_to_, site.offset) - site.offset;
    for (size_t i = 0; i <= token.twins && (i == 0 || token.place); ++i) {
      token.place = token.speller->find(text, from, token.bytes);
      if (token.place) from = token.place->end;
    }
    if (token.place) found_up_to_ = site.offset + from;
  }
}

void Rewriter::flush() {
  hooks_.catch_up();
  if (has_given_up_ || sites_.empty()) return;
  find_tokens();
  for (const Pending& site : sites_) write_site(site);
  // Another token may lie in the last site of a text.
  const Pending& last = sites_.back();
  if (!last.token) copy_up_to(last.offset + last.size);
  const uint64_t needed = last.token ? std::min(written_, last.offset) : written_;
  tape_.erase(0, needed - tape_start_);
  tape_start_ = needed;
  sites_.clear();
  chains_.clear();
  replaced_bytes_ = 0;
  flow_(batch_, false);
  batch_.clear();
}

void Rewriter::write_site(const Pending& site) {
  const uint64_t before = std::exchange(last_number_, site.last_number);
  Replacements messages;
  for (; !replacements_.empty() && replacements_.front().first <= site.last_number;
       replacements_.pop_front()) {
    auto& [number, bytes] = replacements_.front();
    if (!site.is_plain_frame) {
      messages.emplace(number - before, std::move(bytes));
      continue;
    }
    const Layout& layout = site.chain->front().layout;
    const Bytes old = old_bytes(site.offset, site.size);
    const FrameHeader header = read_frame_header(layout, old);
    if (old.substr(header.size, header.payload_size) == bytes) continue;
    const auto [prefix, suffix] = reframe(layout, old, bytes);
    copy_up_to(site.offset);
    for (const Bytes part : std::array<Bytes, 3>{prefix, bytes, suffix}) write(part);
    written_ += site.size;
  }
  if (messages.empty()) return;
  if (site.token) return write_token(site, messages);
  write_record(site, messages);
}

void Rewriter::write_record(const Pending& site, const Replacements& messages) {
  const Bytes old = old_bytes(site.offset, site.size);
  const std::string record = rewrapper_.rewrap(old, *site.chain, messages);
  if (record == old) return;
  if (site.envelope != Framing::None)
    check_record_end(site.envelope, record, std::string(old), site.has_newline, limits_);
  copy_up_to(site.offset);
  write(record);
  written_ += site.size;
}

void Rewriter::write_token(const Pending& site, const Replacements& messages) {
  const Token& token = *site.token;
  const std::string bytes = rewrapper_.rewrap(token.bytes, *site.chain, messages);
  if (bytes == token.bytes) return;
  if (token.bytes.empty()) throw UnwritableForm("text with an empty payload to fill");
  const bool had_guessed = token.speller->has_guessed();
  const std::optional<std::string> text =
      token.place && site.offset + token.place->start >= written_
          ? token.speller->spell(old_bytes(site.offset, site.size), *token.place, token.bytes,
                                 bytes, token.is_in_query)
          : std::nullopt;
  if (!text)
    throw UnwritableForm(
        fmt::format("text with an irregular spelling of message {}", site.last_number));
  if (!had_guessed && token.speller->has_guessed())
    hooks_.warn(
        fmt::format("the text does not show which kind of base64 it has, so message {} may need "
                    "other signs or padding",
                    site.last_number));
  doubt_token(site, *token.place, bytes.size());
  copy_up_to(site.offset + token.place->start);
  write(*text);
  written_ = site.offset + token.place->end;
}

void Rewriter::doubt_token(const Pending& site, const Speller::Place& place, size_t new_size) {
  constexpr size_t kLongestNumber = 20;
  constexpr uint64_t kNear = 24;
  if (has_doubted_token_) return;
  const uint64_t start = site.offset + place.start;
  const uint64_t from = std::max(written_, start - std::min(start, kNear));
  const Bytes text = old_bytes(start, place.end - place.start);
  const Bytes before = old_bytes(from, start - from);
  const Bytes line = before.substr(before.rfind('\n') + 1);
  const std::string size = std::to_string(site.token->bytes.size());
  const size_t at = line.rfind(size);
  const bool states_size = at != Bytes::npos && at > 0 && is_one_of(line[at - 1], "= ([:") &&
                           at + size.size() < line.size() &&
                           is_one_of(line[at + size.size()], " ,)]") &&
                           (line[at - 1] != ':' || at < 2 || !is_digit(line[at - 2]));
  if (text.size() <= kLongestNumber && std::ranges::all_of(text, is_digit)) {
    hooks_.warn(fmt::format("message {} is all digits, so what was edited may be a number",
                            site.last_number));
  } else if (states_size && new_size != site.token->bytes.size()) {
    hooks_.warn(fmt::format("the {} before message {} may be its size, which is now {}", size,
                            site.last_number, new_size));
  } else {
    return;
  }
  has_doubted_token_ = true;
}

/// A length may count the header too, and has its lowest byte in any order and width.
void Rewriter::doubt_header(uint64_t old_size, uint64_t new_size) {
  const auto states = [&](uint64_t size) {
    return is_one_of(static_cast<char>(size), skipped_) ||
           is_one_of(static_cast<char>(size | 0x80), skipped_);
  };
  if (old_size != new_size && (states(old_size) || states(old_size + skipped_.size())))
    hooks_.warn(
        fmt::format("the skipped bytes are kept, and may state the size {}, which is now {}",
                    old_size, new_size));
}

void Rewriter::end(bool has_errors) {
  hooks_.catch_up();
  if (!has_given_up_ && (has_errors || content_ == nullptr))
    throw EditError("the input is damaged around its messages, so it cannot be written back");
  hooks_.confirm();
  if (has_given_up_) return;
  if (is_single_) {
    const Bytes message = replacements_.empty() ? content_->peek(0) : replacements_.front().second;
    doubt_header(content_->peek(0).size(), message.size());
    return flow_(message, true);
  }
  flush();
  copy_up_to(content_->position() + content_->peek(SIZE_MAX).size());
  content_->tap(nullptr);
  doubt_header(written_, new_size_);
  flow_(batch_, true);
}

std::string replace_messages(Bytes input, const InputOptions& options,
                             const Replacements& replacements, const Warn& warn) {
  struct Replacer : Silence {
    void message(const Record& record) override {
      const auto found = replacements->find(++count);
      if (found == replacements->end() || found->second == record.bytes) return;
      rewriter->replace(count, found->second);
      has_changed = true;
    }

    const Replacements* replacements = nullptr;
    Rewriter* rewriter = nullptr;
    uint64_t count = 0;
    bool has_changed = false;
  };
  std::string result;
  Rewriter rewriter(options, std::nullopt, {[&](Bytes bytes) { result += bytes; }, warn});
  Replacer replacer;
  replacer.replacements = &replacements;
  replacer.rewriter = &rewriter;
  InputOptions watched = options;
  watched.watcher = &rewriter;
  Source source(input);
  read_messages(source, watched, replacer);
  return replacer.has_changed ? result : std::string(input);
}

}  // namespace pbdump
