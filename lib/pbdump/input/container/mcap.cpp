/// MCAP: records, each an opcode and an 8-byte size, some of them chunks of more (mcap.dev/spec).

#include <fmt/core.h>

#include <unordered_map>
#include <unordered_set>

#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

constexpr Bytes kMcapMagic = "\x89MCAP0\r\n";
constexpr size_t kMcapPrefixSize = 9;

enum class Opcode : uint8_t {
  Invalid = 0,
  Header = 1,
  Footer = 2,
  Schema = 3,
  Channel = 4,
  Message = 5,
  Chunk = 6,
  Attachment = 9,
  DataEnd = 15,
};

Bytes mcap_string(FixedFields& fields) { return fields.bytes(fields.number<uint32_t>()); }

class McapReader {
 public:
  McapReader(Source& input, Context& context)
      : input_(input), context_(context), contents_(context, "an MCAP file", "record") {}

  void run() {
    input_.consume(kMcapMagic.size());
    while (!has_footer_) {
      if (!read_record()) break;
    }
    if (has_footer_ && input_.first(kMcapMagic.size() + 1) != kMcapMagic)
      fail("is the footer, and is not followed by the magic number alone");
  }

 private:
  struct Channel {
    std::string topic;
    std::string type;
    std::string skipped_as;  ///< Empty for protobuf.
    uint64_t messages = 0;
  };

  /// Returns whether the next record can be found.
  bool read_record() {
    offset_ = input_.position();
    noun_ = "record";
    const Bytes prefix = input_.first(kMcapPrefixSize);
    if (prefix.size() < kMcapPrefixSize) {
      contents_.fail(fmt::format("the file is cut off at offset {}: it has no footer", offset_));
      return false;
    }
    const auto opcode = static_cast<Opcode>(prefix[0]);
    const auto size = wire::load_fixed<uint64_t>(prefix.data() + 1);
    if (opcode == Opcode::Invalid) return fail("is damaged: its opcode is 0");
    Excerpt body(input_, size, crc32_of(prefix, crc_));
    input_.consume(kMcapPrefixSize);

    if (opcode == Opcode::Chunk) {
      noun_ = "chunk";
      read_chunk(body);
    } else if (is_wanted(opcode)) {
      const std::string refusal = refuse_size(size, context_.limits());
      if (!refusal.empty()) return fail("is " + refusal);
      const Bytes bytes = body.first(size);
      if (bytes.size() == size) use(opcode, bytes);
    } else if (opcode == Opcode::Attachment) {
      contents_.skip(" with an attachment", "");
    } else if (opcode > Opcode::DataEnd) {
      contents_.skip(" of an unknown kind", "");
    }
    pass_over(body, size);
    crc_ = body.crc();
    if (body.left() > 0) {
      contents_.fail(say_cut_off("the " + std::string(noun_), offset_, size, size - body.left()));
      return false;
    }
    has_footer_ = opcode == Opcode::Footer;
    return true;
  }

  static bool is_wanted(Opcode opcode) {
    return opcode == Opcode::Schema || opcode == Opcode::Channel || opcode == Opcode::Message ||
           opcode == Opcode::DataEnd;
  }

  void read_chunk(Excerpt& body) {
    constexpr size_t kTimesSize = 16;
    // Room for the fixed fields and the name of any compression.
    constexpr size_t kLongestHeader = 128;
    const Bytes header = body.first(kLongestHeader);
    FixedFields fields(header);
    fields.bytes(kTimesSize);
    const auto size = fields.number<uint64_t>();
    const auto crc = fields.number<uint32_t>();
    const std::string name(mcap_string(fields));
    const auto packed_size = fields.number<uint64_t>();
    const auto is_cut_off = [&body] { return body.ended() && body.left() > 0; };
    const Format* const compression = name.empty() ? nullptr : find_compression(name);
    if (fields.is_short() || (!name.empty() && compression == nullptr)) {
      if (!is_cut_off())
        fail(fields.is_short() ? "is damaged" : "has the unknown compression " + name);
      return;
    }
    body.consume(header.size() - fields.rest().size());

    Excerpt packed(body, packed_size);
    std::unique_ptr<Source> unpacked;
    if (compression != nullptr) unpacked = decompressing(packed, *compression, context_.limits());
    Source& content = unpacked ? *unpacked : packed;
    std::string damage = unpack_block(content, size, context_.limits());
    const Bytes records = content.peek(0).substr(0, size);
    if (damage.empty() && crc != 0 && crc32_of(records) != crc)
      damage = "has a wrong CRC, so its messages may be damaged";
    if (!damage.empty() && !is_cut_off()) fail(damage);
    if (!read_chunked_records(records) && damage.empty()) fail("holds a damaged record");
  }

  bool read_chunked_records(Bytes records) {
    for (FixedFields fields(records); !fields.rest().empty();) {
      const auto opcode = static_cast<Opcode>(fields.number<uint8_t>());
      const Bytes body = fields.bytes(fields.number<uint64_t>());
      if (fields.is_short() || opcode == Opcode::Invalid) return false;
      if (is_wanted(opcode)) {
        use(opcode, body);
      } else {
        contents_.skip(" of an unknown kind", "");
      }
    }
    return true;
  }

  void use(Opcode opcode, Bytes body) {
    FixedFields fields(body);
    switch (opcode) {
      case Opcode::Schema: add_schema(fields); break;
      case Opcode::Channel: add_channel(fields); break;
      case Opcode::Message: show_message(fields); break;
      default: check_data(fields);
    }
    if (fields.is_short()) fail("is damaged: a field runs past its end");
  }

  void add_schema(FixedFields& fields) {
    const auto id = fields.number<uint16_t>();
    const Bytes name = mcap_string(fields);
    const Bytes encoding = mcap_string(fields);
    const Bytes data = mcap_string(fields);
    if (fields.is_short() || id == 0 || encoding != "protobuf") return;
    // The summary repeats each schema and channel.
    if (!types_.try_emplace(id, shortened(name)).second) return;
    const uint32_t checksum = crc32_of(data);
    if (checksums_.try_emplace(types_[id], checksum).first->second != checksum) {
      context_.receiver().report(
          Severity::Warning,
          fmt::format("two schemas of {} differ; each channel is read with the one that came last "
                      "before its first message",
                      types_[id]));
    }
    context_.receiver().descriptors(data);
  }

  void add_channel(FixedFields& fields) {
    const auto id = fields.number<uint16_t>();
    const auto type = types_.find(fields.number<uint16_t>());
    Channel channel;
    channel.topic = shortened(mcap_string(fields));
    const Bytes encoding = shortened(mcap_string(fields));
    if (fields.is_short()) return;
    if (channel.topic.empty()) channel.topic = fmt::format("channel {}", id);
    if (type != types_.end()) channel.type = type->second;
    if (encoding != "protobuf")
      channel.skipped_as = fmt::format("{} in {}", channel.topic, encoding);
    channels_.try_emplace(id, std::move(channel));
  }

  /// Names are kept to the end, for up to 65,536 channels.
  static Bytes shortened(Bytes name) {
    constexpr size_t kLongestName = 512;
    return name.substr(0, kLongestName);
  }

  void show_message(FixedFields& fields) {
    constexpr size_t kSequenceAndTimes = 20;
    const auto id = fields.number<uint16_t>();
    fields.bytes(kSequenceAndTimes);
    if (fields.is_short()) return;
    const auto found = channels_.find(id);
    if (found == channels_.end()) {
      if (undeclared_.insert(id).second)
        fail(fmt::format("uses channel {}, which is not declared", id));
      contents_.miss(" of no declared channel", fmt::format("channel {}", id));
      return;
    }
    Channel& channel = found->second;
    if (!channel.skipped_as.empty()) {
      contents_.skip(" in another encoding", channel.skipped_as);
      return;
    }
    const std::string place = fmt::format("{}, message {}", channel.topic, ++channel.messages);
    contents_.show(fields.rest(), {.place = place, .series = channel.topic, .type = channel.type});
  }

  void check_data(FixedFields& fields) {
    const auto crc = fields.number<uint32_t>();
    if (crc != 0 && crc != crc_)
      fail("ends data whose CRC is wrong, so any message may be damaged");
  }

  bool fail(std::string_view how) {
    contents_.fail(fmt::format("the {} at offset {} {}", noun_, offset_, how));
    return false;
  }

  Source& input_;
  Context& context_;
  Contents contents_;
  std::unordered_map<uint16_t, std::string> types_;
  std::unordered_map<std::string, uint32_t> checksums_;  ///< Of the schema, by its type.
  std::unordered_map<uint16_t, Channel> channels_;
  std::unordered_set<uint16_t> undeclared_;
  /// The outermost record that is being read, and the CRC of all before it.
  std::string_view noun_;
  uint64_t offset_ = 0;
  uint32_t crc_ = crc32_of(kMcapMagic);
  bool has_footer_ = false;
};

void read_mcap(Source& input, Context& context) {
  if (confirm_format(input, context)) McapReader(input, context).run();
}

}  // namespace

extern constexpr Format kMcapFormat{
    .name = "mcap",
    .kind = FormatKind::Container,
    .summary = "An MCAP recording: the messages of its protobuf channels",
    .signature = starts_with_magic<kMcapMagic>,
    .read = read_mcap,
};

}  // namespace pbdump
