#include <fmt/core.h>

#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

std::string http1(const std::string& first_line, const std::string& type, const std::string& body,
                  const std::string& more = "") {
  return fmt::format("{}\r\nContent-Type: {}\r\n{}Content-Length: {}\r\n\r\n{}", first_line, type,
                     more, body.size(), body);
}

std::string chunk(const std::string& bytes) {
  return fmt::format("{:x}\r\n{}\r\n", bytes.size(), bytes);
}

Collector exchange(const std::string& request, const std::string& response,
                   size_t segment_size = 1400) {
  Packets packets;
  Conversation(packets).client(request, segment_size).server(response, segment_size);
  return collect(pcap(packets));
}

TEST_CASE("HTTP/2 padding, priority and CONTINUATION are read in segments of any size") {
  const std::string block = header_block(
      {{":method", "POST"}, {":path", "/a.B/C"}, {"content-type", "application/grpc"}});
  const std::string message = framed(Framing::Grpc, kAbc);
  const std::string request =
      http2_opening() +
      http2_frame(1, 0x28, 1, from_hex("02 0000000010") + block.substr(0, 9) + from_hex("0000")) +
      http2_frame(9, 4, 1, block.substr(9)) +
      http2_frame(0, 8, 1, "\x03" + message.substr(0, 7) + from_hex("000000")) +
      grpc_request(3, "/a.B/D", "\x08\x07") + http2_frame(0xf0, 0, 0, "unknown") +
      http2_frame(0, 1, 1, message.substr(7));
  for (const size_t size : {size_t{1}, size_t{10}, size_t{1400}}) {
    const Collector read =
        exchange(request, http2_frame(4, 0, 0, {}) + http2_frame(3, 0, 1, big_endian(8, 4)), size);
    REQUIRE(read.messages == Strings{"\x08\x07", kAbc});
    CHECK(read.labels[1].method == "/a.B/C");
    CHECK(read.said("reset by the server with CANCEL"));
  }
}

TEST_CASE("a capture that starts at any byte gives every whole message") {
  Random random(13);
  Strings messages;
  std::vector<size_t> starts;
  std::string bytes;
  for (uint32_t stream = 1; stream < 9; stream += 2) {
    const std::string first = ordinary_message(random), second = ordinary_message(random);
    bytes += http2_frame(1, 4, stream, header_block({{":method", "POST"}, {":path", "/a.B/C"}}));
    starts.insert(starts.end(), {bytes.size() + 9, bytes.size() + 14 + first.size()});
    bytes +=
        http2_frame(0, 1, stream, framed(Framing::Grpc, first) + framed(Framing::Grpc, second));
    messages.insert(messages.end(), {first, second});
  }
  for (size_t cut = 0; cut < starts[6]; ++cut) {
    Packets packets;
    Conversation(packets).client(bytes.substr(cut), 200);
    CAPTURE(cut);
    CAPTURE(collect(pcap({packets.begin() + 2, packets.end()})).log);
    const auto lost = std::lower_bound(starts.begin(), starts.end(), cut) - starts.begin();
    CHECK(collect(pcap({packets.begin() + 2, packets.end()})).messages ==
          Strings(messages.begin() + lost, messages.end()));
  }
}

TEST_CASE("a status has its name, its message and its details") {
  const std::string status =
      "\x08\x05\x1a\x1e\x0a\x12"
      "example.com/a.Info\x12\x08" +
      kAbc;
  const std::string trailers =
      header_block({{":status", "200"},
                    {"grpc-status", "5"},
                    {"grpc-message", "no%20such%1b"},
                    {"grpc-status-details-bin", run("base64 -w0", status).out}});
  const Collector read =
      exchange(http2_opening() + grpc_request(1, "/a.B/C", kAbc), http2_frame(1, 5, 1, trailers));
  CHECK(read.said("status NOT_FOUND \"no such\\u001b\" after 1.0 ms"));
  CHECK(read.said("detail example.com/a.Info"));
}

TEST_CASE("JSON over gRPC is not a message") {
  const Collector read = exchange(http2_opening() + grpc_request(1, "/a.B/C", R"({"id":1})"),
                                  grpc_response(1, R"({"ok":true})"));
  CHECK(read.messages.empty());
  CHECK(read.said("2 gRPC messages in JSON"));
}

TEST_CASE("gRPC-Web is read as binary and as text, in a response that never ends") {
  const std::string message = framed(Framing::Grpc, kAbc), text = run("base64 -w0", message).out;
  const std::string open =
      "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nContent-Type: application/grpc-web";
  CHECK(exchange(http1("POST /a.B/C HTTP/1.1", "application/grpc-web-text", text),
                 open + "-text\r\n\r\n" + chunk(text) + chunk(text), 7)
            .messages.size() == 3);
  const Collector read = exchange(
      http1("POST /a.B/C HTTP/1.1", "application/grpc-web+proto", message),
      open + "\r\n\r\n" +
          chunk(message + framed(Framing::Grpc, "Grpc-Status: 7\r\n", Frame::kWebTrailers)));
  CHECK(read.messages == Strings{kAbc, kAbc});
  CHECK(read.said("PERMISSION_DENIED"));
}

TEST_CASE("Connect is read, unary and streaming") {
  const Collector unary = exchange(http1("POST /a.B/C HTTP/1.1", "application/proto",
                                         run("gzip -n", kAbc).out, "Content-Encoding: gzip\r\n"),
                                   http1("HTTP/1.1 404 Not Found", "application/json",
                                         R"({"code":"not_found","message":"gone"})"));
  REQUIRE(unary.messages == Strings{kAbc});
  CHECK(unary.labels[0].method == "/a.B/C");
  CHECK(unary.said("status NOT_FOUND \"gone\""));
  const std::string body =
      framed(Framing::Grpc, kAbc) +
      framed(Framing::Grpc, R"({"error":{"code":"canceled"}})", Frame::kConnectEnd);
  CHECK(exchange(
            http1("POST /a.B/C HTTP/1.1", "application/connect+proto", framed(Framing::Grpc, kAbc)),
            http1("HTTP/1.1 200 OK", "application/connect+proto", body))
            .said("CANCELLED"));
}

TEST_CASE("a Connect GET has its request in the URL, and a 304 has no message") {
  const Collector read =
      exchange("GET /a.B/C?encoding=proto&base64=1&message=CJYBEgNhYmM HTTP/1.1\r\n\r\n",
               "HTTP/1.1 304 Not Modified\r\nContent-Type: application/proto\r\n\r\n");
  CHECK(read.messages == Strings{kAbc});
  CHECK(read.said("HTTP 304"));
}

TEST_CASE("a body that runs until a close is not whole before it") {
  const Collector read =
      exchange("GET / HTTP/1.1\r\n\r\n",
               "HTTP/1.1 200 OK\r\nContent-Type: application/x-protobuf\r\n\r\n\x08\x07");
  CHECK(read.messages.empty());
  CHECK(read.said("cut off"));
}

TEST_CASE("a content encoding that is none loses no body") {
  for (const char* const header : {"Content-Encoding: UTF-8\r\n", "Content-Encoding:\r\n"}) {
    CHECK(exchange(http1("POST / HTTP/1.1", "application/x-protobuf", kAbc, header), "").messages ==
          Strings{kAbc});
  }
}

TEST_CASE("chunks after a gap that hides a response's head get no method") {
  const std::string type = "application/grpc-web", message = framed(Framing::Grpc, kAbc);
  const std::string head =
      "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nContent-Type: " + type + "\r\n\r\n";
  Packets packets;
  Conversation talk(packets);
  talk.client(http1("POST /a.B/One HTTP/1.1", type, "") + http1("POST /a.B/Two HTTP/1.1", type, ""))
      .server(head)
      .server("0\r\n\r\n" + head);
  packets.pop_back();
  talk.server(chunk(message));
  const Collector read = collect(pcap(packets));
  REQUIRE(read.messages == Strings{kAbc});
  CHECK(read.labels[0].method == "");
}

TEST_CASE("what was on its way at a TCP reset is still read") {
  const std::string response = grpc_response(1, kAbc);
  Packets packets;
  Conversation(packets)
      .client(http2_opening() + grpc_request(1, "/a.B/C", kAbc))
      .server(response, 64);
  std::string reset = packets[0];
  reset[33] = 4;
  packets.insert(packets.begin() + 4, reset);
  const Collector read = collect(pcap(packets));
  CHECK(read.messages == Strings{kAbc, kAbc});
  CHECK(read.said("1 call (0 failed)"));
}

TEST_CASE("HTTP/1 responses find their requests past HEAD, 100 Continue and a close") {
  const std::string type = "application/x-protobuf";
  Packets packets;
  Conversation(packets)
      .client("HEAD /a.B/Head HTTP/1.1\r\n\r\n" + http1("POST /a.B/Post HTTP/1.1", type, kAbc))
      .server("HTTP/1.1 200 OK\r\nContent-Type: " + type +
              "\r\nContent-Length: 8\r\n\r\nHTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 "
              "OK\r\nContent-Type: " +
              type + "\r\n\r\n\x08\x07")
      .close();
  const Collector read = collect(pcap(packets));
  REQUIRE(read.messages == Strings{kAbc, "\x08\x07"});
  CHECK(read.labels[1].method == "/a.B/Post");
}

TEST_CASE("a gap in an HTTP/1 body costs only its message") {
  const std::string large = "\x0a\xb8\x17" + std::string(3000, 'x'),
                    type = "application/x-protobuf";
  Packets packets;
  Conversation(packets)
      .client(http1("POST / HTTP/1.1", type, large), 1000)
      .client(http1("POST / HTTP/1.1", type, kAbc));
  for (const ptrdiff_t lost : {2, 3}) {
    Packets lossy = packets;
    lossy.erase(lossy.begin() + lost);
    CHECK(collect(pcap(lossy)).messages == Strings{kAbc});
  }
}

TEST_CASE("HTTP/2 is followed through an upgrade and through a proxy's tunnel") {
  Packets packets;
  Conversation(packets, 1)
      .client("CONNECT host:80 HTTP/1.1\r\n\r\n")
      .server("HTTP/1.1 200 OK\r\n\r\n")
      .client(http2_opening() + grpc_request(1, "/a.B/C", kAbc));
  Conversation(packets, 2)
      .client("GET /a.B/D HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n")
      .server("HTTP/1.1 101 Switching\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n" +
              http2_frame(4, 0, 0, {}))
      .client(http2_opening())
      .server(grpc_response(1, "\x08\x07"));
  const Collector read = collect(pcap(packets));
  REQUIRE(read.messages == Strings{kAbc, "\x08\x07"});
  CHECK(read.labels[1].method == "/a.B/D");
}

}  // namespace
}  // namespace pbdump::test
