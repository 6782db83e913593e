/// Apple's property lists: the binary form of CFBinaryPList.c, and the XML of PropertyList-1.0.dtd.

#include <expat.h>
#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "pbdump/base/base64.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/utf8.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"

namespace pbdump {
namespace {

constexpr Bytes kBinaryPlistMagic = "bplist00";
constexpr size_t kDeepestPlist = 256;

/// Where a value is, as a path like jq's. The items of an array are one series.
struct PlistPath {
  PlistPath at_key(Bytes key) const {
    constexpr size_t kLongestKey = 128;
    key = utf8_prefix(key, kLongestKey);
    // Keys with digits are mostly ids, whose values are alike.
    return {fmt::format("{}.{}", place, key),
            fmt::format("{}.{}", series, std::ranges::any_of(key, is_digit) ? "*" : key)};
  }
  PlistPath at_index(uint64_t index) const {
    return {fmt::format("{}[{}]", place, index), series + "[]"};
  }
  Origin origin() const {
    return {.place = place.empty() ? "." : Bytes(place),
            .series = series.empty() ? "." : Bytes(series)};
  }

  std::string place;
  std::string series;
};

class BinaryPlist {
 public:
  BinaryPlist(Bytes file, Contents& contents) : file_(file), contents_(contents) {}

  void run() {
    constexpr size_t kTrailerSize = 26;
    FixedFields trailer(file_.substr(file_.size() - std::min(file_.size(), kTrailerSize)));
    offset_size_ = trailer.big_endian(1);
    reference_size_ = trailer.big_endian(1);
    const uint64_t count = trailer.big_endian(8);
    const uint64_t top = trailer.big_endian(8);
    table_ = file_.substr(std::min<uint64_t>(trailer.big_endian(8), file_.size()));
    if (offset_size_ - 1 >= 8 || reference_size_ - 1 >= 8 || count == 0 ||
        count > table_.size() / offset_size_) {
      contents_.fail("the table of objects at the end is damaged, or the file is cut off");
      Source rest(file_);
      contents_.carve(rest, {});
      return;
    }
    is_read_.resize(count);
    read(top, {}, 0);
  }

 private:
  enum Type : uint8_t { kData = 4, kAscii, kUtf16, kArray = 10, kSet = 12, kDictionary };
  struct Object {
    uint64_t type = 0;
    Bytes content = {};
  };

  std::optional<Object> object_at(uint64_t reference) const {
    constexpr uint64_t kCountFollows = 15;
    if (reference >= is_read_.size()) return std::nullopt;
    FixedFields fields(file_.substr(std::min<uint64_t>(
        load_big_endian(table_, reference * offset_size_, offset_size_), file_.size())));
    const uint64_t marker = fields.big_endian(1);
    const uint64_t type = marker >> 4;
    const size_t unit = type == kData || type == kAscii  ? 1
                        : type == kUtf16                 ? 2
                        : type == kDictionary            ? 2 * reference_size_
                        : type >= kArray && type <= kSet ? reference_size_
                                                         : 0;
    uint64_t count = marker & kCountFollows;
    if (unit != 0 && count == kCountFollows)
      count = fields.big_endian(size_t{1} << (fields.big_endian(1) & 3));
    const Bytes content = fields.bytes(std::min<uint64_t>(count, file_.size()) * unit);
    return fields.is_short() ? std::nullopt : std::optional(Object{type, content});
  }

  std::string key_at(uint64_t reference) const {
    constexpr size_t kLongestRead = 512;
    const Object key = object_at(reference).value_or(Object{});
    const Bytes text = key.content.substr(0, kLongestRead);
    return key.type == kUtf16 ? from_utf16("\xfe\xff" + std::string(text)).value_or("?")
                              : std::string(text);
  }

  void read(uint64_t reference, const PlistPath& path, size_t depth) {
    const std::optional<Object> object = object_at(reference);
    if (!object) return contents_.fail("the object is damaged", path.origin().place);
    // Writers store equal data once. A collection that comes again could multiply without end.
    const bool is_again = is_read_[reference];
    is_read_[reference] = true;
    const Bytes content = object->content;
    if (object->type == kData) {
      repeated_ += is_again ? content.size() : 0;
      return is_again && repeated_ > kMostRepeats * file_.size()
                 ? contents_.miss(" stored once and used again", path.place)
                 : contents_.offer_any(content, path.origin());
    }
    if (object->type < kArray || content.empty()) return;
    if (is_again) return contents_.skip(" stored once and used again", path.place);
    if (depth == kDeepestPlist)
      return contents_.fail(fmt::format("the property list is nested over {} deep", kDeepestPlist));
    const auto item = [&](size_t index) {
      return load_big_endian(content, index * reference_size_, reference_size_);
    };
    const bool has_keys = object->type == kDictionary;
    const size_t count = content.size() / reference_size_ / (has_keys ? 2 : 1);
    for (size_t i = 0; i < count; ++i)
      read(item(has_keys ? count + i : i),
           has_keys ? path.at_key(key_at(item(i))) : path.at_index(i), depth + 1);
  }

  static constexpr uint64_t kMostRepeats = 16;

  Bytes file_;
  Contents& contents_;
  Bytes table_;
  size_t offset_size_ = 0;
  size_t reference_size_ = 0;
  std::vector<bool> is_read_;
  uint64_t repeated_ = 0;
};

/// The values are offered between the calls of expat, through which no exception may pass.
class XmlPlist {
 public:
  XmlPlist(Contents& contents, const Limits& limits) : contents_(contents), limits_(limits) {
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char**) {
          static_cast<XmlPlist*>(self)->open(name);
        },
        [](void* self, const char* name) { static_cast<XmlPlist*>(self)->close(name); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int size) {
      static_cast<XmlPlist*>(self)->text_.append(text, static_cast<size_t>(size));
    });
  }

  void run(Source& input) {
    constexpr size_t kPiece = size_t{64} << 10;
    for (bool is_last = false; !is_last;) {
      const Bytes piece = input.first(kPiece);
      is_last = piece.size() < kPiece;
      const bool is_valid = XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()),
                                      is_last ? 1 : 0) == XML_STATUS_OK;
      input.consume(piece.size());
      for (const auto& [path, text] : std::exchange(found_, {})) {
        const std::optional<std::string> bytes = decode_base64(text);
        if (bytes) contents_.offer_any(*bytes, path.origin());
        if (!bytes) contents_.fail("the data is not valid base64", path.origin().place);
      }
      if (text_.size() / 2 > limits_.max_size) return fail("a value is " + limits_.over_max_size());
      if (levels_.size() > kDeepestPlist)
        return fail(fmt::format("the property list is nested over {} deep", kDeepestPlist));
      if (!is_valid)
        return fail(fmt::format("the XML is damaged: {}",
                                XML_ErrorString(XML_GetErrorCode(parser_.get()))));
    }
  }

 private:
  struct Level {
    PlistPath path;
    bool is_array = false;
    uint64_t count = 0;
  };

  void open(Bytes name) {
    text_.clear();
    if (levels_.size() > kDeepestPlist)
      return static_cast<void>(XML_StopParser(parser_.get(), XML_FALSE));
    Level& outer = levels_.back();
    PlistPath path = levels_.size() <= 2 || name == "key" ? PlistPath{}
                     : outer.is_array                     ? outer.path.at_index(outer.count++)
                                                          : outer.path.at_key(key_);
    levels_.push_back({std::move(path), name == "array"});
  }

  void close(Bytes name) {
    if (levels_.size() > kDeepestPlist) return;
    if (name == "key") key_ = text_;
    if (name == "data") found_.emplace_back(levels_.back().path, std::move(text_));
    text_.clear();
    levels_.pop_back();
  }

  void fail(std::string text) {
    contents_.fail(std::move(text),
                   fmt::format("line {}", XML_GetCurrentLineNumber(parser_.get())));
  }

  Contents& contents_;
  const Limits& limits_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_{XML_ParserCreate(nullptr),
                                                                       XML_ParserFree};
  std::vector<Level> levels_{1};
  std::string text_;
  std::string key_;
  std::vector<std::pair<PlistPath, std::string>> found_;
};

bool starts_as_plist(Source& input) {
  constexpr size_t kLongestProlog = 512;
  if (input.starts_with(kBinaryPlistMagic) || input.starts_with("<plist") ||
      input.starts_with("<!DOCTYPE plist"))
    return true;
  if (!input.starts_with("<?xml") && !input.starts_with("\xef\xbb\xbf<?xml")) return false;
  const std::vector<Bytes> tags = split(input.first(kLongestProlog), '<');
  const auto root = std::find_if(tags.begin() + 1, tags.end(),
                                 [](Bytes tag) { return tag.empty() || !is_one_of(tag[0], "?!"); });
  return root != tags.end() && root->starts_with("plist");
}

void read_plist(Source& input, Context& context) {
  if (!confirm_format(input, context)) return;
  Contents contents(context, "a property list", "value");
  if (!input.starts_with(kBinaryPlistMagic)) {
    XmlPlist(contents, context.limits()).run(input);
  } else if (const std::optional<Bytes> file = context.whole()) {
    BinaryPlist(*file, contents).run();
  }
  contents.flush();
}

}  // namespace

extern constexpr Format kPlistFormat{
    .name = "plist",
    .kind = FormatKind::Container,
    .summary = "Apple's property list, binary or XML: data that holds messages",
    .signature = starts_as_plist,
    .read = read_plist,
};

}  // namespace pbdump
