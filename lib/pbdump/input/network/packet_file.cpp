#include "pbdump/input/network/packet_file.h"

#include <fmt/core.h>

#include <vector>

#include "pbdump/record/layout.h"

namespace pbdump::capture {
namespace {

constexpr Bytes kSectionHeader = "\n\r\r\n";
constexpr size_t kLargestRecord = size_t{16} << 20;
constexpr uint64_t kSecond = 1'000'000'000;
constexpr uint32_t kPcapMicros = 0xa1b2c3d4, kPcapNanos = 0xa1b23c4d, kPcapModified = 0xa1b2cd34;

/// The size of the IP packet with a TCP or UDP payload that starts at `at`, or 0.
size_t bare_packet_size(Source& source, size_t at) {
  const Bytes version = source.first(at + 1).substr(std::min(at, source.peek(0).size()));
  if (version != "\x45" && version != "\x60") return 0;
  const Bytes ip = source.first(at + 40).substr(at);
  if (ip.size() < 28) return 0;
  if (ip[0] == '\x60') return ip[6] == 6 || ip[6] == 17 ? 40 + load_big_endian(ip, 4, 2) : 0;
  uint64_t sum = 0;
  for (size_t i = 0; i < 20; i += 2) sum += load_big_endian(ip, i, 2);
  const bool checked =
      sum % 0xffff == 0 || (load_big_endian(ip, 10, 2) == 0 && load_big_endian(ip, 6, 2) == 0x4000);
  const size_t size = load_big_endian(ip, 2, 2);
  return checked && size >= 28 && (ip[9] == 6 || ip[9] == 17) ? size : 0;
}

/// The link header's size and the packet's, for bytes that start with a whole packet.
std::optional<std::pair<size_t, size_t>> find_bare_packet(Source& source) {
  constexpr size_t kEthernetSize = 14;
  const Bytes head = source.first(kEthernetSize);
  const bool ethernet =
      head.size() == kEthernetSize && (head.ends_with({"\x08\0", 2}) || head.ends_with("\x86\xdd"));
  for (const size_t header : {size_t{0}, kEthernetSize}) {
    const size_t size = header == 0 || ethernet ? bare_packet_size(source, header) : 0;
    if (size != 0 && source.peek(header + size).size() >= header + size)
      return std::pair(header, size);
  }
  return std::nullopt;
}

class PacketReader {
 public:
  PacketReader(Source& source, PacketListener& listener) : source_(source), listener_(listener) {}

  std::string read_pcap() {
    constexpr size_t kFileHeader = 24;
    const Bytes header = source_.first(kFileHeader);
    if (header.size() < kFileHeader) return fault("is cut off in its header");
    big_endian_ = header[0] == '\xa1';
    const uint64_t unit = load(header, 0, 4) == kPcapNanos ? 1 : 1000;
    const size_t record_header = load(header, 0, 4) == kPcapModified ? 24 : 16;
    const auto link_type = static_cast<uint32_t>(load(header, 20, 4) & 0xffff);
    source_.consume(kFileHeader);
    for (Bytes record; !(record = await_record(record_header)).empty();
         source_.consume(record.size())) {
      if (record.size() < record_header) return fault("is cut off in a packet's header");
      const size_t size = load(record, 8, 4);
      if (size > kLargestRecord)
        return fault(fmt::format("is damaged: a packet claims {} bytes", size));
      record = source_.first(record_header + size);
      if (record.size() < record_header + size)
        return fault(fmt::format("is cut off: a packet of {} bytes has {}", size,
                                 record.size() - record_header));
      emit({static_cast<int64_t>(load(record, 0, 4) * kSecond + load(record, 4, 4) * unit),
            link_type, record.substr(record_header), load(record, 12, 4)});
    }
    return {};
  }

  std::string read_pcapng() {
    constexpr size_t kSmallestBlock = 12;
    for (Bytes block; !(block = await_record(kSmallestBlock)).empty();
         source_.consume(block.size())) {
      if (block.size() < kSmallestBlock) return fault("is cut off in a block's header");
      if (block.starts_with(kSectionHeader)) {
        big_endian_ = block[8] == '\x1a';
        interfaces_.clear();
      }
      const size_t size = load(block, 4, 4);
      if (size < kSmallestBlock || size % 4 != 0 || size > kLargestRecord)
        return fault(fmt::format("is damaged: a block claims {} bytes", size));
      block = source_.first(size);
      if (block.size() < size)
        return fault(fmt::format("is cut off: a block of {} bytes has {}", size, block.size()));
      if (load(block, size - 4, 4) != size)
        return fault("is damaged: a block's two lengths differ");
      if (!read_block(load(block, 0, 4), block.substr(8, size - kSmallestBlock)))
        return fault("is damaged: a block's contents do not fit it");
    }
    return {};
  }

  std::string read_bare_packets() {
    constexpr size_t kSmallestEthernetFrame = 60;
    while (!source_.peek(1).empty()) {
      const auto found = find_bare_packet(source_);
      if (!found) return fault("has bytes that are not a whole IP packet");
      const auto [header, size] = *found;
      emit({0, kLinkRawIp, source_.first(header + size).substr(header), size});
      source_.consume(header + size);
      for (size_t padded = header + size;
           header > 0 && padded < kSmallestEthernetFrame && !find_bare_packet(source_) &&
           source_.starts_with({"\0", 1});
           ++padded)
        source_.consume(1);
    }
    return {};
  }

 private:
  struct Interface {
    uint32_t link_type = 0;
    size_t snapshot_size = 0;
    uint8_t resolution = 6;
    uint64_t offset = 0;
  };

  Bytes await_record(size_t header_size) {
    if (source_.peek(0).empty()) listener_.caught_up();
    return source_.first(header_size);
  }

  uint64_t load(Bytes bytes, size_t at, size_t size) const {
    if (big_endian_) return load_big_endian(bytes, at, size);
    if (size == 4) return wire::load_fixed<uint32_t>(bytes.data() + at);
    return size == 2 ? wire::load_fixed<uint16_t>(bytes.data() + at)
                     : wire::load_fixed<uint64_t>(bytes.data() + at);
  }

  std::string fault(std::string_view what) const {
    return fmt::format("the capture {}, at offset {} after packet {}", what, source_.position(),
                       count_);
  }

  void emit(const Packet& packet) {
    ++count_;
    time_ = packet.time;
    listener_.packet(packet);
  }

  bool read_block(uint64_t type, Bytes body) {
    constexpr uint64_t kInterface = 1, kOldPacket = 2, kSimplePacket = 3, kEnhancedPacket = 6,
                       kSecrets = 10;
    constexpr uint64_t kTlsKeyLog = 0x544c534b;
    constexpr size_t kMostInterfaces = 65536;
    if (type == kInterface) {
      if (body.size() < 8 || interfaces_.size() == kMostInterfaces) return false;
      interfaces_.push_back(read_interface(body));
    } else if (type == kEnhancedPacket || type == kOldPacket) {
      if (body.size() < 20 || load(body, 12, 4) > body.size() - 20) return false;
      const size_t index = load(body, 0, type == kOldPacket ? 2 : 4);
      if (index >= interfaces_.size()) return false;
      const Interface& interface = interfaces_[index];
      emit({time_of(load(body, 4, 4) << 32 | load(body, 8, 4), interface), interface.link_type,
            body.substr(20, load(body, 12, 4)), load(body, 16, 4)});
    } else if (type == kSimplePacket) {
      if (body.size() < 4 || interfaces_.empty()) return false;
      const size_t size = load(body, 0, 4), snapshot = interfaces_[0].snapshot_size;
      emit({time_, interfaces_[0].link_type,
            body.substr(4, snapshot == 0 ? size : std::min(size, snapshot)), size});
    } else if (type == kSecrets && body.size() >= 8 && load(body, 0, 4) == kTlsKeyLog) {
      listener_.secrets(body.substr(8, load(body, 4, 4)));
    }
    return true;
  }

  Interface read_interface(Bytes body) const {
    constexpr uint64_t kResolution = 9, kOffset = 14;
    Interface interface { static_cast<uint32_t>(load(body, 0, 2)), load(body, 4, 4) };
    for (size_t at = 8; at + 4 <= body.size() && load(body, at, 2) != 0;
         at += 4 + (load(body, at + 2, 2) + 3) / 4 * 4) {
      const Bytes value = body.substr(at + 4, load(body, at + 2, 2));
      if (load(body, at, 2) == kResolution && value.size() == 1)
        interface.resolution = static_cast<uint8_t>(value[0]);
      if (load(body, at, 2) == kOffset && value.size() == 8) interface.offset = load(value, 0, 8);
    }
    return interface;
  }

  /// The resolution is a negative power of ten, or of two if its top bit is set.
  static int64_t time_of(uint64_t ticks, const Interface& interface) {
    const int power = interface.resolution & 0x7f;
    if (power != interface.resolution) {
      const int kept = std::min(power, 32);
      ticks = power - kept < 64 ? ticks >> (power - kept) : 0;
      ticks = (ticks >> kept) * kSecond + ((ticks & ((uint64_t{1} << kept) - 1)) * kSecond >> kept);
    } else {
      for (int i = power; i < 9; ++i) ticks *= 10;
      for (int i = power; i > 9; --i) ticks /= 10;
    }
    // Keeping times positive lets them be subtracted without overflow.
    return static_cast<int64_t>((ticks + interface.offset * kSecond) & INT64_MAX);
  }

  Source& source_;
  PacketListener& listener_;
  bool big_endian_ = false;
  std::vector<Interface> interfaces_;
  uint64_t count_ = 0;
  int64_t time_ = 0;
};

bool is_pcap(Source& source) {
  for (const uint32_t magic : {kPcapMicros, kPcapNanos, kPcapModified}) {
    std::string bytes;
    append_big_endian(bytes, magic, 4);
    if (source.starts_with(bytes) || source.starts_with(std::string(bytes.rbegin(), bytes.rend())))
      return true;
  }
  return false;
}

bool is_pcapng(Source& source) {
  if (!source.starts_with(kSectionHeader) || source.first(12).size() < 12) return false;
  const Bytes order = source.first(12).substr(8);
  return order == "\x1a\x2b\x3c\x4d" || order == "\x4d\x3c\x2b\x1a";
}

}  // namespace

bool is_packet_file(Source& source) { return is_pcap(source) || is_pcapng(source); }

bool starts_with_packet(Source& source) { return find_bare_packet(source).has_value(); }

std::string read_packet_file(Source& source, PacketListener& listener) {
  PacketReader reader(source, listener);
  if (is_pcap(source)) return reader.read_pcap();
  if (is_pcapng(source)) return reader.read_pcapng();
  return reader.read_bare_packets();
}

}  // namespace pbdump::capture
