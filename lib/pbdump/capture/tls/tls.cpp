#include <algorithm>
#include <utility>

#include "pbdump/capture/protocols.h"
#include "pbdump/capture/tls/tls_cipher.h"
#include "pbdump/text/strings.h"

namespace pbdump::capture {
namespace {

constexpr size_t kHeaderSize = 5;
constexpr size_t kLargestRecord = 16384 + 2048;
constexpr uint8_t kChangeCipher = 20, kHandshake = 22, kApplicationData = 23;

bool is_record_header(Bytes bytes) {
  return bytes[0] >= kChangeCipher && bytes[0] <= kApplicationData && bytes[1] == 3 &&
         static_cast<uint8_t>(bytes[2]) <= 4 && load_big_endian(bytes, 3, 2) <= kLargestRecord;
}

/// Keys are found by trial: a record's tag says whether they are right. That covers the stages of a
/// handshake, key updates and resumption with no state machine, and survives lost records.
class Tls : public Protocol {
 public:
  explicit Tls(Link& link)
      : link_(link),
        senders_{Sender(link.context), Sender(link.context)},
        weight_(link.context.state_bytes, sizeof(Tls) + 2000) {
    ++link.tunnels;
  }

  void data(Side side, Bytes bytes) override {
    Sender& sender = senders_[side];
    std::string found;
    while (!bytes.empty()) {
      if (!sender.in_step) {
        const std::optional<size_t> boundary =
            sender.search.add(bytes, [](Bytes rest, bool) { return judge_tls(rest); });
        if (!boundary) return;
        found = sender.search.take();
        bytes = Bytes(found).substr(*boundary);
        sender.in_step = true;
      }
      if (!sender.record.fill(bytes, kHeaderSize)) return;
      if (!is_record_header(sender.record.bytes())) {
        gap(side, kUnknownGap);
      } else if (sender.record.fill(bytes,
                                    kHeaderSize + load_big_endian(sender.record.bytes(), 3, 2))) {
        read_record(side, sender.record.take());
      }
    }
  }

  void gap(Side side, uint64_t size) override {
    constexpr uint64_t kSmallestRecord = 22, kMostSkipped = 4096;
    Sender& sender = senders_[side];
    sender.in_step = false;
    sender.record.take();
    sender.search.take();
    sender.may_have_skipped =
        std::min(sender.may_have_skipped + 2 + size / kSmallestRecord, kMostSkipped);
    if (inner_) inner_->gap(side, kUnknownGap);
  }

  void end(std::string_view why) override {
    if (inner_) inner_->end(why);
    if (std::exchange(ended_, true) || !met_encryption_) return;
    Tally& tally = link_.context.tally;
    if (inner_)
      return failed_ ? tally.skip("TLS connection", " with records that do not decrypt") : void();
    if (client_random_.empty())
      return tally.skip("TLS connection", " whose handshake is not in the capture");
    if (had_secret_)
      return failed_
                 ? tally.skip(
                       "TLS connection",
                       " with a wrong secret, or a cipher other than AES-GCM and ChaCha20-Poly1305")
                 : void();
    ++tally.without_keys;
    tally.skip("encrypted TLS connection");
  }

 private:
  struct Sender {
    explicit Sender(Context& context) : record(context), search(context) {}

    Buffer record;
    BoundarySearch search;
    bool in_step = false;
    bool encrypts = false;
    bool early = false;  ///< It is sending TLS 1.3 early data.
    std::optional<RecordCipher> cipher;
    uint64_t sequence = 0;
    uint64_t may_have_skipped = 0;
    int failures = 0;
  };

  void read_record(Side side, const std::string& record) {
    constexpr int kMostFailures = 24;
    Sender& sender = senders_[side];
    if (record[0] == kChangeCipher) return void(sender.encrypts = true);
    if (record[0] == kHandshake && !sender.cipher &&
        read_hello(side, Bytes(record).substr(kHeaderSize)))
      return;
    if (record[0] != kApplicationData && !sender.encrypts) return;
    met_encryption_ = true;
    if (client_random_.empty() || sender.failures == kMostFailures) return;
    std::string plaintext;
    std::optional<uint8_t> type =
        sender.cipher ? sender.cipher->open(record, sender.sequence, plaintext) : std::nullopt;
    if (!type) {
      const bool was_early = sender.early;
      type = find_keys(side, record, plaintext);
      if (type && was_early && !sender.early) drop_early_data();
    }
    if (!type) {
      ++sender.failures;
      ++sender.may_have_skipped;
      // A log may lack the handshake's secrets and still have those for the data.
      failed_ |= sender.cipher.has_value() || !inner_;
      return sender.cipher && inner_ ? inner_->gap(side, kUnknownGap) : void();
    }
    ++sender.sequence;
    sender.failures = 0;
    sender.may_have_skipped = 0;
    constexpr char kEndOfEarlyData = 5;
    if (type == kHandshake && plaintext.starts_with(kEndOfEarlyData)) sender.early = false;
    if (type != kApplicationData || plaintext.empty()) return;
    if (!inner_) {
      link_.from_start = {true, true};
      inner_ = make_sniffer(link_);
      failed_ = false;
    }
    inner_->data(side, plaintext);
  }

  /// Early data with no end was rejected, and the client starts again.
  void drop_early_data() {
    if (inner_) inner_->end("the server rejected it as early data");
    inner_.reset();
  }

  bool read_hello(Side side, Bytes message) {
    constexpr char kClientHello = 1, kServerHello = 2;
    constexpr size_t kRandomAt = 6, kRandomSize = 32;
    if (message.size() <= kRandomAt + kRandomSize ||
        (message[0] != kClientHello && message[0] != kServerHello) || message[1] != 0 ||
        message[4] != 3)
      return false;
    if (message[0] == kClientHello) client_ = side;
    (message[0] == kClientHello ? client_random_ : server_random_) =
        message.substr(kRandomAt, kRandomSize);
    session_id_ = message.substr(kRandomAt + kRandomSize + 1,
                                 static_cast<uint8_t>(message[kRandomAt + kRandomSize]));
    return true;
  }

  /// Makes `cipher` the side's if it opens the record at a sequence number from `first` on.
  static std::optional<uint8_t> try_cipher(Sender& sender, const RecordCipher& cipher,
                                           uint64_t first, Bytes record, std::string& plaintext) {
    for (uint64_t sequence = first; sequence <= first + sender.may_have_skipped; ++sequence) {
      if (const std::optional<uint8_t> type = cipher.open(record, sequence, plaintext)) {
        sender.cipher = RecordCipher(cipher);
        sender.sequence = sequence;
        return type;
      }
    }
    return std::nullopt;
  }

  std::optional<uint8_t> find_keys(Side side, Bytes record, std::string& plaintext) {
    Sender& sender = senders_[side];
    std::optional<uint8_t> type;
    if (sender.cipher && sender.may_have_skipped > 0)
      type = try_cipher(sender, *sender.cipher, sender.sequence, record, plaintext);
    if (!type && sender.cipher && sender.cipher->is_tls13())
      type = try_cipher(sender, sender.cipher->updated(), 0, record, plaintext);
    if (type) return type;
    KeyLog& keys = link_.context.keys;
    keys.refresh();
    const std::string who = side == client_ ? "CLIENT" : "SERVER";
    for (const char* const stage :
         {"_TRAFFIC_SECRET_0", "_HANDSHAKE_TRAFFIC_SECRET", "_EARLY_TRAFFIC_SECRET"}) {
      const Bytes secret = keys.find(who + stage, client_random_);
      had_secret_ |= !secret.empty();
      for (const Aead aead : kAeads) {
        if (!type && secret.size() == (aead == Aead::Aes256Gcm ? 48 : 32))
          type = try_cipher(sender, RecordCipher::for_tls13(aead, secret), 0, record, plaintext);
      }
      if (type) {
        sender.early = contains(stage, "EARLY");
        return type;
      }
    }
    return sender.cipher ? type : find_tls12_keys(side, record, plaintext);
  }

  std::optional<uint8_t> find_tls12_keys(Side side, Bytes record, std::string& plaintext) {
    constexpr size_t kMostRecent = 16;
    Context& context = link_.context;
    std::deque<std::string> masters{
        std::string(context.keys.find("CLIENT_RANDOM", client_random_))};
    if (masters[0].empty()) masters[0] = context.keys.find(KeyLog::kSessionId, session_id_);
    had_secret_ |= !masters[0].empty();
    if (masters[0].empty())
      masters = senders_[side].failures == 0 ? context.recent_masters : std::deque<std::string>{};
    for (const std::string& master : masters) {
      for (const Aead aead : kAeads) {
        const RecordCipher cipher =
            RecordCipher::for_tls12(aead, master, client_random_, server_random_, side == client_);
        const std::optional<uint8_t> type =
            try_cipher(senders_[side], cipher, 0, record, plaintext);
        if (!type) continue;
        std::erase(context.recent_masters, master);
        context.recent_masters.push_front(master);
        context.recent_masters.resize(std::min(context.recent_masters.size(), kMostRecent));
        had_secret_ = true;
        return type;
      }
    }
    return std::nullopt;
  }

  Link& link_;
  std::array<Sender, 2> senders_;
  std::unique_ptr<Protocol> inner_;
  Side client_ = 0;
  std::string client_random_, server_random_, session_id_;
  bool met_encryption_ = false, had_secret_ = false, failed_ = false, ended_ = false;
  Weight weight_;
};

}  // namespace

Verdict judge_tls(Bytes bytes) {
  if (bytes.size() < kHeaderSize + 1)
    return bytes[0] >= kChangeCipher && bytes[0] <= kApplicationData ? Verdict::Maybe : Verdict::No;
  if (!is_record_header(bytes)) return Verdict::No;
  const size_t end = kHeaderSize + load_big_endian(bytes, 3, 2);
  if (bytes.size() == end ||
      (bytes[0] == kHandshake && (bytes[kHeaderSize] == 1 || bytes[kHeaderSize] == 2)))
    return Verdict::Yes;
  if (bytes.size() < end + kHeaderSize) return Verdict::Maybe;
  return is_record_header(bytes.substr(end)) ? Verdict::Yes : Verdict::No;
}

std::unique_ptr<Protocol> make_tls(Link& link) { return std::make_unique<Tls>(link); }

}  // namespace pbdump::capture
