#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/protocol/tls/tls_session.h"

namespace pbdump::capture {
namespace {

constexpr size_t kLargestRecord = 16384 + 2048;
constexpr uint8_t kChangeCipher = 20, kAlert = 21, kHandshake = 22, kApplicationData = 23;

bool is_record_header(Bytes bytes) {
  return bytes[0] >= kChangeCipher && bytes[0] <= kApplicationData && bytes[1] == 3 &&
         static_cast<uint8_t>(bytes[2]) <= 4 && load_big_endian(bytes, 3, 2) <= kLargestRecord;
}

/// Cuts both directions into records, and passes on what they decrypt to.
class Tls : public Protocol {
 public:
  explicit Tls(Link& link)
      : link_(link),
        session_(link.context),
        senders_{Sender(link.context), Sender(link.context)},
        weight_(link.context.state_bytes, sizeof(Tls) + 2000),
        held_weight_(link.context.bytes_without_keys) {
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
      if (!sender.record.fill(bytes, kTlsHeaderSize)) return;
      if (!is_record_header(sender.record.bytes())) {
        gap(side, kUnknownGap);
      } else if (sender.record.fill(
                     bytes, kTlsHeaderSize + load_big_endian(sender.record.bytes(), 3, 2))) {
        read_record(side, sender.record.take());
      }
    }
  }

  void gap(Side side, uint64_t size) override {
    Sender& sender = senders_[side];
    sender.in_step = false;
    sender.record.take();
    sender.search.take();
    session_.lose_records(side, size);
    if (inner_) inner_->gap(side, kUnknownGap);
  }

  void end(std::string_view why) override {
    if (!held_.empty()) retry_held();
    for (const Side side : {Side{0}, Side{1}}) {
      if (inner_) give_up_unread(side);
    }
    if (inner_) inner_->end(why);
    if (!std::exchange(ended_, true) && met_encryption_) count_if_unread();
  }

 private:
  struct Sender {
    explicit Sender(Context& context) : record(context), search(context) {}

    Buffer record;
    BoundarySearch search;
    bool in_step = false;
    bool encrypts = false;
    bool was_read = false;  ///< One of its records has been decrypted.
    bool has_ended_early_data = false;
    /// The records that have failed since then, and those of them that came before the server's
    /// hello.
    uint64_t unread = 0;
    uint64_t unread_early = 0;
  };

  struct Held {
    Side side;
    std::string record;
    int64_t time;
  };

  void count_if_unread() {
    Ledger& ledger = link_.context.ledger;
    if (inner_) {
      for (const Sender& sender : senders_) {
        if (!sender.record.empty()) ledger.skip("TLS record", " that is cut off");
      }
    } else if (!session_.client()) {
      ledger.skip("TLS connection", " whose handshake is not in the capture");
    } else if (!session_.had_secret()) {
      ++link_.context.tally.without_keys;
      ledger.skip("encrypted TLS connection");
    } else if (senders_[0].unread + senders_[1].unread > 0) {
      ledger.skip("TLS connection", session_.why_unreadable());
    }
  }

  void read_record(Side side, Bytes record) {
    constexpr size_t kAlertSize = 2;
    Sender& sender = senders_[side];
    const Bytes fragment = record.substr(kTlsHeaderSize);
    if (record[0] == kChangeCipher) {
      sender.encrypts = true;
      session_.change_cipher(side);
    } else if (record[0] == kAlert && fragment.size() == kAlertSize) {
      alert(side, fragment);
    } else if (record[0] == kHandshake && !session_.has_keys(side) &&
               session_.read_hello(side, fragment)) {
      return;
    } else if (record[0] == kApplicationData || sender.encrypts) {
      read_encrypted(side, record);
    }
  }

  void read_encrypted(Side side, Bytes record) {
    constexpr size_t kMostHeldBytes = size_t{16} << 20;
    constexpr int64_t kLongestWait = 60'000'000'000;
    const Context& context = link_.context;
    met_encryption_ = true;
    if (!held_.empty()) retry_held();
    if (decrypt(side, record)) return;
    ++senders_[side].unread;
    if (side == session_.client() && !session_.has_server_hello()) ++senders_[side].unread_early;
    held_.push_back({side, std::string(record), context.time});
    held_weight_.set(held_weight_.size() + record.size());
    retry_held();
    if (!context.keys_may_follow || context.bytes_without_keys > kMostHeldBytes ||
        (!held_.empty() && context.time - held_.front().time > kLongestWait)) {
      held_.clear();
    }
    if (held_.empty()) held_weight_.set(0);
  }

  /// Tries the records that wait again, if the key log has grown.
  void retry_held() {
    Context& context = link_.context;
    const size_t secrets = context.keys.refresh();
    if (std::exchange(secrets_tried_, secrets) == secrets) return;
    std::vector<Held> waiting = std::exchange(held_, {});
    for (const Held& held : waiting) {
      session_.rewind(held.side, 1);
      --senders_[held.side].unread;
    }
    const int64_t now = context.time;
    for (Held& held : waiting) {
      context.time = held.time;
      if (decrypt(held.side, held.record)) continue;
      ++senders_[held.side].unread;
      held_.push_back(std::move(held));
    }
    context.time = now;
    if (held_.empty()) held_weight_.set(0);
  }

  /// Counts the side's records that have failed, since they are not tried again.
  void give_up_unread(Side side) {
    Sender& sender = senders_[side];
    const uint64_t unread = std::exchange(sender.unread, 0);
    const uint64_t early = std::min(std::exchange(sender.unread_early, 0), unread);
    if (unread == 0) return;
    std::erase_if(held_, [side](const Held& held) { return held.side == side; });
    Ledger& ledger = link_.context.ledger;
    if (early > 0)
      ledger.miss("TLS record", " of early data, whose secret the key log lacks", "", early);
    // A log may lack the handshake's secrets and still have those for the data.
    if (unread == early || (!sender.was_read && session_.has_just_begun_data(side))) return;
    ledger.miss("TLS record", " that no secret decrypts", "", unread - early);
    if (inner_) inner_->gap(side, kUnknownGap);
  }

  bool decrypt(Side side, Bytes record) {
    Sender& sender = senders_[side];
    const bool was_early = session_.is_early(side) && !sender.has_ended_early_data;
    std::string plaintext;
    const std::optional<uint8_t> type = session_.open(side, record, plaintext);
    if (!type) return false;
    give_up_unread(side);
    sender.was_read = true;
    if (was_early && !session_.is_early(side)) drop_early_data();
    if (type == kAlert) alert(side, plaintext);
    if (type == kHandshake) read_handshake(side, plaintext);
    if (type != kApplicationData || plaintext.empty()) return true;
    if (!inner_) {
      link_.from_start = {true, true};
      inner_ = make_sniffer(link_);
    }
    inner_->data(side, plaintext);
    return true;
  }

  void read_handshake(Side side, Bytes message) {
    constexpr char kEndOfEarlyData = 5;
    if (session_.is_tls13(side)) {
      senders_[side].has_ended_early_data |= message.starts_with(kEndOfEarlyData);
    } else {
      // The hellos of a renegotiation come under the old keys.
      session_.read_hello(side, message);
    }
  }

  void alert(Side side, Bytes bytes) {
    constexpr Bytes kCloseNotify{"\1\0", 2};
    link_.has_said_goodbye |= inner_ && bytes == kCloseNotify;
    const std::optional<Failure> failure = read_alert(bytes, side, session_.client());
    if (!failure) return;
    report_failure(link_, side, *failure);
    link_.is_broken = true;
    if (inner_) inner_->end(failure->message);
  }

  /// Early data with no end was rejected, and the client starts again.
  void drop_early_data() {
    if (inner_) inner_->end("the server rejected it as early data");
    inner_.reset();
  }

  Link& link_;
  TlsSession session_;
  std::array<Sender, 2> senders_;
  std::unique_ptr<Protocol> inner_;
  bool met_encryption_ = false, ended_ = false;
  Weight weight_;
  std::vector<Held> held_;  ///< Records that wait for their keys, in order.
  Weight held_weight_;
  size_t secrets_tried_ = 0;
};

}  // namespace

Verdict judge_tls(Bytes bytes) {
  if (bytes.size() < kTlsHeaderSize + 1)
    return bytes[0] >= kChangeCipher && bytes[0] <= kApplicationData ? Verdict::Maybe : Verdict::No;
  if (!is_record_header(bytes)) return Verdict::No;
  const size_t end = kTlsHeaderSize + load_big_endian(bytes, 3, 2);
  if (bytes.size() == end ||
      (bytes[0] == kHandshake && (bytes[kTlsHeaderSize] == 1 || bytes[kTlsHeaderSize] == 2)))
    return Verdict::Yes;
  if (bytes.size() < end + kTlsHeaderSize) return Verdict::Maybe;
  return is_record_header(bytes.substr(end)) ? Verdict::Yes : Verdict::No;
}

std::unique_ptr<Protocol> make_tls(Link& link) { return std::make_unique<Tls>(link); }

extern constexpr Format kTlsFormat{
    .name = "tls",
    .kind = FormatKind::Protocol,
    .summary = "TLS 1.2 and 1.3, with a key log",
    .judge_stream =
        [](const Clue& clue) {
          return clue.link.tunnels < kMostTunnels ? judge_tls(clue.bytes) : Verdict::No;
        },
    .open_stream = [](const Clue& clue) { return make_tls(clue.link); },
};

}  // namespace pbdump::capture
