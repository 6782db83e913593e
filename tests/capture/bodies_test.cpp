#include <fmt/core.h>

#include "pbdump/input/registry.h"
#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

const std::string kProtobufType = "Content-Type: application/x-protobuf\r\n";

std::string long_message() {
  Random random(31);
  return ordinary_message(random) + ordinary_message(random);
}

Collector read_reply(const std::string& headers, const std::string& body, int status = 200) {
  Packets packets;
  Conversation(packets)
      .client("GET /a HTTP/1.1\r\n\r\n")
      .server(fmt::format(
          "HTTP/1.1 {} X\r\n{}Transfer-Encoding: chunked\r\n\r\n{:x}\r\n{}\r\n0\r\n\r\n", status,
          headers, body.size(), body));
  return collect(pcap(packets));
}

Collector read_http2(const std::string& request, const std::string& response) {
  Packets packets;
  Conversation(packets).client(http2_opening() + request).server(response);
  return collect(pcap(packets));
}

TEST_CASE("a body is decompressed whether or not a header says so") {
  const std::string message = long_message();
  for (const std::string name : {"br", "deflate", "gzip", "zstd", "snappy", "lz4"}) {
    CAPTURE(name);
    const std::string body = written_as(name, message);
    CHECK(read_reply(concat(kProtobufType, "Content-Encoding: ", name, "\r\n"), body).messages ==
          Strings{message});
    CHECK(read_reply(kProtobufType, body).messages == Strings{message});
  }
  CHECK(read_reply("Content-Type: application/octet-stream\r\n", written_as("gzip", message))
            .messages == Strings{message});
}

TEST_CASE("codings are undone from the last, those of the transfer first") {
  const std::string body = written_as("deflate", written_as("br", written_as("zlib", kAbc)));
  CHECK(read_reply(
            "Transfer-Encoding: deflate\r\nContent-Encoding: deflate, br\r\n" + kProtobufType, body)
            .messages == Strings{kAbc});
}

TEST_CASE("an unknown encoding is named, and noise is no message") {
  const Collector read = read_reply(kProtobufType + "Content-Encoding: compress\r\n",
                                    from_hex("1f9d90 ffeeddcc bbaa9988"));
  CHECK(read.said("1 HTTP message in the unsupported encoding \"compress\""));
  CHECK(!read.said("incomplete"));
  Random random(32);
  for (int i = 0; i < 100; ++i) {
    const std::string noise = random_bytes(random, 20 + random() % 200);
    const std::string body = i % 2 == 0 ? noise : written_as("gzip", noise);
    CHECK(read_reply("Content-Type: application/octet-stream\r\n", body).messages.empty());
  }
}

TEST_CASE("Kubernetes objects and watches are read") {
  const std::string type = "Content-Type: application/vnd.kubernetes.protobuf";
  CHECK(read_reply(type + "\r\n", from_hex("6b387300") + kAbc).messages == Strings{kAbc});
  const Collector watch = read_reply(
      type + ";stream=watch\r\n", framed(Framing::Be32, kAbc) + framed(Framing::Be32, "\x08\x07"));
  CHECK(watch.messages == Strings{kAbc, "\x08\x07"});
  CHECK(watch.said("HTTP 200"));
}

TEST_CASE("a range is a message only if it is all of one") {
  const Collector part = read_reply(kProtobufType + "Content-Range: bytes 0-7/99\r\n", kAbc, 206);
  CHECK(part.messages.empty());
  CHECK(part.said("a partial body, which is not a whole message: bytes 0-7/99"));
  CHECK(read_reply(kProtobufType + "Content-Range: bytes 0-7/8\r\n", kAbc, 206).messages ==
        Strings{kAbc});
  CHECK(
      read_reply(kProtobufType + "Content-Range: bytes 50-77/99\r\n", written_as("gzip", kAbc), 206)
          .messages == Strings{kAbc});
}

TEST_CASE("an HTTP/2 exchange with no body has an empty message only where one can be") {
  const auto messages = [](const std::string& method, const std::string& status,
                           const std::string& length) {
    const std::pair<std::string, std::string> type{"content-type", "application/proto"};
    return read_http2(
               http2_frame(1, 5, 1, header_block({{":method", method}, {":path", "/a.B/C"}, type})),
               http2_frame(1, 5, 1,
                           header_block({{":status", status}, type, {"content-length", length}})))
        .messages.size();
  };
  CHECK(messages("POST", "200", "0") == 2);
  CHECK(messages("GET", "200", "0") == 1);
  CHECK(messages("GET", "200", "40") == 0);
  CHECK(messages("HEAD", "200", "0") == 0);
  CHECK(messages("GET", "204", "0") == 0);
  CHECK(messages("GET", "304", "0") == 0);
}

TEST_CASE("a header of 70 KB costs only itself") {
  // The path enters the table before it, and the next call refers to that entry.
  const std::string path = from_hex("83 44 06") + "/a.B/C";
  const std::string type = header_block({{"content-type", "application/grpc"}});
  const std::string huge = from_hex("00 01 78 7f f1a104") + std::string(70000, 'x');
  const std::string message = framed(Framing::Grpc, kAbc);
  const Collector read =
      read_http2(http2_frame(1, 4, 1, path + huge + type) + http2_frame(0, 1, 1, message) +
                     http2_frame(1, 4, 3, from_hex("83 be") + type) + http2_frame(0, 1, 3, message),
                 "");
  REQUIRE(read.messages == Strings{kAbc, kAbc});
  CHECK(read.labels[0].method == "/a.B/C");
  CHECK(read.labels[1].method == "/a.B/C");
  CHECK(read.said("1 header of over 64 KB"));
}

}  // namespace
}  // namespace pbdump::test
