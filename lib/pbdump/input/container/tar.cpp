/// tar as POSIX (ustar and pax) and GNU write it.

#include <fmt/core.h>

#include <utility>

#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"

namespace pbdump {
namespace {

constexpr size_t kTarBlock = 512;

struct TarField {
  size_t offset;
  size_t size;

  Bytes in(Bytes header) const { return header.substr(offset, size); }
};
constexpr TarField kTarName{0, 100}, kTarSize{124, 12}, kTarChecksum{148, 8}, kTarType{156, 1},
    kTarMagic{257, 6}, kTarDirectory{345, 155};

Bytes before_nul(Bytes text) { return text.substr(0, text.find('\0')); }

std::optional<uint64_t> tar_number(Bytes field) {
  // GNU's form for what octal cannot hold.
  if (field[0] == '\x80') return load_big_endian(field, field.size() - 8, 8);
  const Bytes digits = trim(before_nul(field));
  return digits.empty() ? 0 : parse_integer<uint64_t>(digits, 8);
}

bool has_tar_checksum(Bytes header) {
  uint64_t sum = kTarChecksum.size * ' ';
  for (const char c : header) sum += static_cast<uint8_t>(c);
  for (const char c : kTarChecksum.in(header)) sum -= static_cast<uint8_t>(c);
  return tar_number(kTarChecksum.in(header)) == sum;
}

class TarReader {
 public:
  TarReader(Source& input, Context& context)
      : input_(input),
        context_(context),
        contents_(context, "a tar archive", "member"),
        members_(context, contents_) {}

  void run() {
    // Blocks of zeros end an archive, and another may follow them.
    do {
      if (!read_entry()) return contents_.flush();
    } while (!input_.peek(1).empty());
    if (!is_closed_)
      contents_.fail(fmt::format("the archive is cut off at offset {}", input_.position()));
    contents_.flush();
  }

 private:
  bool read_entry() {
    const uint64_t offset = input_.position();
    const auto header = take_block(input_, kTarBlock, "the header", context_);
    if (!header) return false;
    is_closed_ = header->find_first_not_of('\0') == Bytes::npos;
    if (is_closed_) return true;
    const std::optional<uint64_t> stated_size = tar_number(kTarSize.in(*header));
    if (!stated_size || !has_tar_checksum(*header)) {
      contents_.fail(fmt::format("the header at offset {} is damaged", offset));
      return false;
    }
    const char type = kTarType.in(*header)[0];
    if (is_one_of(type, "LKxg")) return read_extension(type, *stated_size);

    const uint64_t size = std::exchange(next_size_, std::nullopt).value_or(*stated_size);
    std::string name = std::exchange(next_name_, {});
    if (name.empty()) name = name_in(*header);
    // Links, devices, directories and pipes have no data.
    if (is_one_of(type, "123456")) return true;
    const bool is_sparse = std::exchange(is_next_sparse_, false) || type == 'S';
    if (type == 'S' && !pass_sparse_map(*header)) return false;
    Excerpt content(input_, size);
    if (is_sparse) {
      contents_.miss(" stored with holes; unpack the archive first", name);
    } else if (type != '\0' && !is_one_of(type, "07")) {
      contents_.skip(" of a special type", name);
    } else if (members_.offer(name, content) == Members::Outcome::OverLimit) {
      return false;
    }
    const uint64_t missing = content.left() - pass_over(input_, content.left());
    if (missing > 0) {
      contents_.fail(say_cut_off("the member", offset + kTarBlock, size, size - missing), name);
      return false;
    }
    pass_padding(size);
    return true;
  }

  /// GNU's list of holes goes on in further blocks, for as long as a flag in each says so.
  bool pass_sparse_map(Bytes header) {
    constexpr size_t kFlagInHeader = 482, kFlagInBlock = 504;
    for (bool has_more = header[kFlagInHeader] != 0; has_more;) {
      const auto block = take_block(input_, kTarBlock, "the list of holes", context_);
      if (!block) return false;
      has_more = (*block)[kFlagInBlock] != 0;
    }
    return true;
  }

  static std::string name_in(Bytes header) {
    const Bytes name = before_nul(kTarName.in(header));
    const Bytes directory = before_nul(kTarDirectory.in(header));
    // GNU keeps other things where POSIX has the directory.
    const bool is_posix = kTarMagic.in(header).back() == '\0';
    if (!is_posix || directory.empty()) return std::string(name);
    return fmt::format("{}/{}", directory, name);
  }

  /// An entry that gives a long name or a large size for the next one.
  bool read_extension(char type, uint64_t size) {
    const auto data = take_block(input_, size, "the extended header", context_);
    if (!data) return false;
    if (type == 'L') next_name_ = before_nul(*data);
    if (type == 'x') read_pax_records(*data);
    pass_padding(size);
    return true;
  }

  /// Each is "LENGTH key=value\n".
  void read_pax_records(Bytes records) {
    for (;;) {
      const size_t space = records.find(' ');
      const size_t size = parse_integer<size_t>(records.substr(0, space)).value_or(0);
      if (space == Bytes::npos || size < space + 2 || size > records.size()) return;
      const Bytes record = records.substr(space + 1, size - space - 2);
      const Bytes value = record.substr(record.find('=') + 1);
      is_next_sparse_ |= record.starts_with("GNU.sparse.");
      if (record.starts_with("GNU.sparse.name=") ||
          (record.starts_with("path=") && !is_next_sparse_))
        next_name_ = value;
      if (record.starts_with("size=")) next_size_ = parse_integer<uint64_t>(value);
      records.remove_prefix(size);
    }
  }

  void pass_padding(uint64_t size) {
    pass_over(input_, (kTarBlock - size % kTarBlock) % kTarBlock);
  }

  Source& input_;
  Context& context_;
  Contents contents_;
  Members members_;
  std::string next_name_;
  std::optional<uint64_t> next_size_;
  bool is_next_sparse_ = false;
  bool is_closed_ = false;
};

/// The magic is far in, so it is waited for only after a name that is padded with zeros.
Fit glance_at_tar(Source& input, Context& /*context*/) {
  bool has_ended = false;
  for (size_t size = 1; size <= kTarName.size; ++size) {
    const Bytes name = input.first(size);
    if (name.size() < size) return {};
    const auto last = static_cast<uint8_t>(name.back());
    const bool fits = last == 0 ? size > 1 : last >= ' ' && !has_ended;
    if (!fits) return {};
    has_ended = last == 0;
  }
  // The mode's octal digits, which some writers pad with spaces, come next and end in a zero.
  constexpr size_t kEndOfMode = 107;
  const bool has_mode =
      has_at(input, kEndOfMode, {"\0", 1}) || has_at(input, kEndOfMode - 1, {"\0 ", 2});
  return {has_mode && has_at(input, kTarMagic.offset, "ustar") ? kCertain : kNoFit};
}

void read_tar(Source& input, Context& context) { TarReader(input, context).run(); }

}  // namespace

extern constexpr Format kTarFormat{
    .name = "tar",
    .kind = FormatKind::Container,
    .summary = "A tar archive: members that hold messages",
    .glance = glance_at_tar,
    .read = read_tar,
};

}  // namespace pbdump
