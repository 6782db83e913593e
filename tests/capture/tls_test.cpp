#include <openssl/ssl.h>
#include <openssl/x509.h>

#include <array>

#include "pbdump/wire/writer.h"
#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

/// A real TLS client and server in memory, whose records go into packets.
class TlsPair {
 public:
  TlsPair(int version, const char* cipher) : context_(SSL_CTX_new(TLS_method()), SSL_CTX_free) {
    SSL_CTX* const context = context_.get();
    SSL_CTX_set_max_proto_version(context, version);
    REQUIRE((version == TLS1_3_VERSION ? SSL_CTX_set_ciphersuites(context, cipher)
                                       : SSL_CTX_set_cipher_list(context, cipher)) == 1);
    const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(
        EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free);
    const std::unique_ptr<X509, decltype(&X509_free)> certificate(X509_new(), X509_free);
    X509_set_pubkey(certificate.get(), key.get());
    X509_gmtime_adj(X509_getm_notBefore(certificate.get()), 0);
    X509_gmtime_adj(X509_getm_notAfter(certificate.get()), 60);
    X509_sign(certificate.get(), key.get(), EVP_sha256());
    SSL_CTX_use_certificate(context, certificate.get());
    SSL_CTX_use_PrivateKey(context, key.get());
    SSL_CTX_set_ex_data(context, 0, this);
    SSL_CTX_set_keylog_callback(context, [](const SSL* ssl, const char* line) {
      static_cast<TlsPair*>(SSL_CTX_get_ex_data(SSL_get_SSL_CTX(ssl), 0))
          ->keylog.append(line)
          .append("\n");
    });
  }

  void set_options(uint64_t options) { SSL_CTX_set_options(context_.get(), options); }
  /// The certificate is self-signed, so a client that checks it sends an alert.
  void distrust_server() { SSL_CTX_set_verify(context_.get(), SSL_VERIFY_PEER, nullptr); }

  /// A second connection resumes the session of the first.
  void connect() {
    std::array<Ssl, 2> ends{Ssl(SSL_new(context_.get()), SSL_free),
                            Ssl(SSL_new(context_.get()), SSL_free)};
    for (const Ssl& end : ends) SSL_set_bio(end.get(), BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    const bool resumes = ends_[0] != nullptr;
    if (resumes) {
      for (const Ssl& end : ends_)
        SSL_set_shutdown(end.get(), SSL_SENT_SHUTDOWN | SSL_RECEIVED_SHUTDOWN);
      SSL_set_session(ends[0].get(), SSL_get_session(ends_[0].get()));
    }
    ends_ = std::move(ends);
    talk_.emplace(packets, ++connections_);
    SSL_set_connect_state(ends_[0].get());
    SSL_set_accept_state(ends_[1].get());
    for (size_t turn = 0; turn < 6; ++turn) {
      SSL_do_handshake(ends_[turn % 2].get());
      carry(turn % 2);
    }
    REQUIRE((SSL_session_reused(ends_[0].get()) == 1) == resumes);
  }

  void send(size_t side, const std::string& bytes) {
    REQUIRE(SSL_write(ends_[side].get(), bytes.data(), static_cast<int>(bytes.size())) > 0);
    carry(side);
    std::string received(bytes.size(), '\0');
    SSL_read(ends_[1 - side].get(), received.data(), static_cast<int>(received.size()));
  }

  void call(uint32_t stream) {
    send(0, (stream == 1 ? http2_opening() : "") + grpc_request(stream, "/a.B/C", kAbc));
    send(1, grpc_response(stream, "\x08\x07"));
  }

  void renegotiate(const char* cipher) {
    SSL_set_cipher_list(ends_[0].get(), cipher);
    SSL_set_cipher_list(ends_[1].get(), cipher);
    REQUIRE(SSL_renegotiate(ends_[0].get()) == 1);
    for (size_t turn = 0; turn < 6; ++turn) {
      char byte = 0;
      SSL_read(ends_[turn % 2].get(), &byte, 1);
      carry(turn % 2);
    }
    REQUIRE(SSL_get_cipher_name(ends_[1].get()) == std::string(cipher));
  }

  void fail_to_decrypt() {
    BIO_write(SSL_get_rbio(ends_[1].get()), ("\x17\3\3\1\1" + std::string(257, 'x')).data(), 262);
    char byte = 0;
    SSL_read(ends_[1].get(), &byte, 1);
    carry(1);
  }

  void update_keys() { REQUIRE(SSL_key_update(ends_[0].get(), SSL_KEY_UPDATE_REQUESTED) == 1); }

  Collector read() const {
    save("keys.log", keylog);
    return collect(pcap(packets), {}, 0, scratch("keys.log"));
  }

  Packets packets;
  std::string keylog;

 private:
  using Ssl = std::shared_ptr<SSL>;

  void carry(size_t side) {
    std::string bytes(BIO_ctrl_pending(SSL_get_wbio(ends_[side].get())), '\0');
    BIO_read(SSL_get_wbio(ends_[side].get()), bytes.data(), static_cast<int>(bytes.size()));
    BIO_write(SSL_get_rbio(ends_[1 - side].get()), bytes.data(), static_cast<int>(bytes.size()));
    talk_->send(side, bytes);
  }

  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context_;
  std::array<Ssl, 2> ends_;
  std::optional<Conversation> talk_;
  uint16_t connections_ = 0;
};

TEST_CASE("TLS 1.3 is read with each cipher, through key updates and resumption") {
  for (const char* const cipher :
       {"TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256"}) {
    TlsPair pair(TLS1_3_VERSION, cipher);
    pair.connect();
    for (const uint32_t stream : {1U, 3U, 5U}) {
      pair.call(stream);
      pair.update_keys();
    }
    pair.connect();
    pair.call(1);
    CHECK(pair.read().messages.size() == 8);
  }
}

TEST_CASE("TLS 1.2 is read with each cipher, and resumed with no line in the key log") {
  for (const char* const cipher : {"ECDHE-ECDSA-AES128-GCM-SHA256", "ECDHE-ECDSA-AES256-GCM-SHA384",
                                   "ECDHE-ECDSA-CHACHA20-POLY1305"}) {
    TlsPair pair(TLS1_2_VERSION, cipher);
    pair.connect();
    pair.call(1);
    const std::string first_only = pair.keylog;
    pair.connect();
    pair.call(1);
    pair.keylog = first_only;
    CHECK(pair.read().messages == Strings{kAbc, "\x08\x07", kAbc, "\x08\x07"});
  }
}

TEST_CASE("decryption goes on after a lost record") {
  TlsPair pair(TLS1_3_VERSION, "TLS_AES_128_GCM_SHA256");
  pair.connect();
  for (const uint32_t stream : {1U, 3U, 5U}) pair.call(stream);
  pair.packets.erase(pair.packets.end() - 4);
  CHECK(pair.read().messages.size() == 5);
}

TEST_CASE("CBC is read with the MAC inside or outside, and a changed byte is not") {
  for (const char* const cipher :
       {"ECDHE-ECDSA-AES128-SHA", "ECDHE-ECDSA-AES128-SHA256", "ECDHE-ECDSA-AES256-SHA384"}) {
    for (const uint64_t options : {uint64_t{0}, uint64_t{SSL_OP_NO_ENCRYPT_THEN_MAC}}) {
      TlsPair pair(TLS1_2_VERSION, cipher);
      pair.set_options(options);
      pair.connect();
      pair.call(1);
      CHECK(pair.read().messages == Strings{kAbc, "\x08\x07"});
      // In the IV, so the padding stays right.
      pair.packets.back()[40 + 5 + 15] ^= 1;
      CHECK(pair.read().messages == Strings{kAbc});
      CHECK(pair.read().said("that no secret decrypts"));
    }
  }
}

TEST_CASE("a renegotiation may change the cipher") {
  TlsPair pair(TLS1_2_VERSION, "ECDHE-ECDSA-AES128-GCM-SHA256");
  pair.set_options(SSL_OP_ALLOW_CLIENT_RENEGOTIATION);
  pair.connect();
  pair.call(1);
  pair.renegotiate("ECDHE-ECDSA-AES256-SHA");
  pair.call(3);
  CHECK(pair.read().said("4 messages, 2 calls (0 failed)"));
}

TEST_CASE("an alert is named, in the clear and encrypted") {
  TlsPair distrustful(TLS1_2_VERSION, "ECDHE-ECDSA-AES128-GCM-SHA256");
  distrustful.distrust_server();
  distrustful.connect();
  CHECK(distrustful.read().said("TLS alert unknown_ca from the client"));
  TlsPair pair(TLS1_3_VERSION, "TLS_AES_128_GCM_SHA256");
  pair.connect();
  pair.fail_to_decrypt();
  CHECK(pair.read().said("TLS alert bad_record_mac from the server"));
}

TEST_CASE("what stops decryption is said") {
  TlsPair pair(TLS1_2_VERSION, "ECDHE-ECDSA-AES128-CCM");
  pair.connect();
  pair.call(1);
  CHECK(pair.read().said("unsupported cipher suite TLS_ECDHE_ECDSA_WITH_AES_128_CCM"));
  TlsPair other(TLS1_2_VERSION, "ECDHE-ECDSA-AES128-SHA");
  other.connect();
  other.call(1);
  other.keylog.replace(other.keylog.size() - 9, 8, "01234567");
  CHECK(other.read().said("1 TLS connection with a wrong secret"));
  CHECK(collect(testdata("captures/tls13.pcapng")).said("1 connection is encrypted with TLS"));
}

TEST_CASE("secrets inside a pcapng are used") {
  std::string keys = testdata("captures/tls13.keylog");
  keys.append((4 - keys.size() % 4) % 4, '\n');
  const auto size = static_cast<uint32_t>(keys.size());
  std::string file = testdata("captures/tls13.pcapng");
  file.insert(wire::load_fixed<uint32_t>(file.data() + 4), wire::Writer()
                                                               .put_fixed32(10)
                                                               .put_fixed32(size + 20)
                                                               .put_fixed32(0x544c534b)
                                                               .put_fixed32(size)
                                                               .put_bytes(keys)
                                                               .put_fixed32(size + 20)
                                                               .take());
  CHECK(collect(file).messages.size() == 22);
}

TEST_CASE("a direction with no secret is not passed over in silence") {
  TlsPair pair(TLS1_3_VERSION, "TLS_AES_128_GCM_SHA256");
  pair.connect();
  pair.call(1);
  const size_t line = pair.keylog.find("CLIENT_TRAFFIC_SECRET_0");
  pair.keylog = pair.keylog.substr(line, pair.keylog.find('\n', line) + 1 - line);
  CHECK(pair.read().messages == Strings{kAbc});
  CHECK(pair.read().said("that no secret decrypts"));
}

TEST_CASE("a record that the capture ends in is counted") {
  TlsPair pair(TLS1_3_VERSION, "TLS_AES_128_GCM_SHA256");
  pair.connect();
  pair.send(0, framed(Framing::Be32, kAbc));
  pair.send(0, framed(Framing::Be32, nested(std::string(2000, 'a'), 1)));
  CHECK_FALSE(pair.read().said("cut off"));
  pair.packets.pop_back();
  CHECK(pair.read().said("1 TLS record that is cut off"));
}

TEST_CASE("records that come before their keys wait for the key log") {
  const std::string capture = testdata("keys/late_keys.pcap");
  save("growing.log", "");
  struct LateKeys : DripSource {
    using DripSource::DripSource;
    bool pauses() override {
      if (position() > 4418) save("growing.log", testdata("keys/late_keys.keylog"));
      return false;
    }
  } source(capture, 64);
  Collector read;
  read_messages(source, {.keylog = scratch("growing.log")}, read);
  CHECK(read.messages ==
        collect(capture, {}, 0, scratch("testdata/keys/late_keys.keylog")).messages);
  CHECK(read.messages.size() == 16);
  CHECK(!read.said("skipped"));
}

TEST_CASE("early data with no secret is counted") {
  CHECK(collect(testdata("keys/tls13_early_no_secret.pcap"), {}, 0,
                scratch("testdata/keys/tls13_early_no_secret.keylog"))
            .said("skipped 1 TLS record of early data, whose secret the key log lacks"));
}

}  // namespace
}  // namespace pbdump::test
