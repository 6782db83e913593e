#include <fmt/core.h>

#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

const std::string kProtoHead = "HTTP/1.1 200 OK\r\nContent-Type: application/x-protobuf\r\n";
const std::string kFind = from_hex("0a046c616d7010c801");

/// The table of calls for a HAR file with one call, which takes 15.7 ms.
std::string calls_of_har_at(const std::string& start) {
  const std::string har = R"({"log":{"entries":[{"startedDateTime":")" + start + R"(","time":15.7,
    "request":{"url":"https://a.example/a.B/Get"},
    "response":{"status":200,"content":{"text":"CJYBEgNhYmM=","encoding":"base64","mimeType":"application/proto"}}}]}})";
  return run("pbdump --calls", har).out;
}

TEST_CASE("a saved response is read as curl -i and proxies leave it") {
  check_finds(kProtoHead + "Content-Length: 8\r\n\r\n" + kAbc, {kAbc}, "HTTP 200");
  check_finds("HTTP/2 200\ncontent-type: application/proto\n\n" + kAbc + "\n", {kAbc});
  check_finds("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 302 Found\r\nContent-Length: 99\r\n\r\n" +
                  kProtoHead + "\r\n" + kAbc,
              {kAbc});
  const std::string chunked = kProtoHead + "Transfer-Encoding: chunked\r\n\r\n";
  check_finds(
      chunked + "3\r\n" + kAbc.substr(0, 3) + "\r\n5\r\n" + kAbc.substr(3) + "\r\n0\r\n\r\n",
      {kAbc});
  check_finds(chunked + kAbc, {kAbc});
  const std::string zipped = run("gzip -n", kAbc).out;
  const std::string encoded = fmt::format("{}Content-Encoding: gzip\r\nContent-Length: {}\r\n\r\n",
                                          kProtoHead, zipped.size());
  check_finds(encoded + zipped, {kAbc});
  check_finds(encoded + kAbc, {kAbc});
  check_finds(
      "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\n\r\n{\"data\":\"CJYBEgNhYmM=\"}",
      {kAbc});
}

TEST_CASE("saved exchanges have their methods, directions and statuses") {
  const std::string exchange =
      "POST https://a.example/shop.v1.Shop/Find HTTP/2.0\ncontent-type: application/grpc\n\n" +
      framed(Framing::Grpc, kFind) + "\nHTTP/2 200 \r\ncontent-type: application/grpc\r\n\r\n" +
      framed(Framing::Grpc, kAbc) + "grpc-status: 5\r\ngrpc-message: no%20more\r\n";
  check_finds(exchange + exchange, {kFind, kAbc, kFind, kAbc}, "status NOT_FOUND \"no more\"");
  const Collector read = collect(exchange + exchange);
  CHECK(read.labels[3].method == "/shop.v1.Shop/Find");
  CHECK(read.labels[2].direction == Direction::Request);
  CHECK(read.labels[3].direction == Direction::Response);
  CHECK(read.places == Strings{"exchange 1", "exchange 1", "exchange 2", "exchange 2"});
  check_contains(run("pbdump --to json", exchange).out, R"("capture":{"time":null,"source":null,)");
  check_contains(run("pbdump --calls | tr -s ' '", exchange).out,
                 "\n- - - 1 1 - NOT_FOUND /shop.v1.Shop/Find \"no more\"\n");
}

TEST_CASE("curl -v is read without its remarks, and no request is made up") {
  const std::string heads =
      "*   Trying 127.0.0.1:80...\n> POST /a.B/Get HTTP/1.1\r\n> Content-Type: "
      "application/proto\r\n"
      "> Content-Length: 9\r\n> \r\n} [9 bytes data]\n< HTTP/1.1 200 OK\r\n"
      "< Content-Type: application/proto\r\n< \r\n{ [8 bytes data]\n";
  const std::string closing = "* Connection #0 to host a left intact\n";
  check_finds(heads + kAbc + closing, {kAbc},
              "1 HTTP message whose protobuf body the input leaves out");
  check_finds(heads + closing + kAbc, {kAbc});
}

TEST_CASE("saved HTTP that is cut off or has no protobuf is an error") {
  const auto error_of = [](const std::string& text) {
    const Collector read = collect(text);
    return read.errors == 0 ? "" : read.log;
  };
  check_contains(error_of(kProtoHead + "Content-Length: 8\r\n\r\n" + kAbc.substr(0, 3)),
                 "exchange 1: the body is cut off: Content-Length is 8, and there are 3 bytes");
  check_contains(error_of(kProtoHead + "Content-Length: 3\r\n\r\n" + kAbc),
                 "5 bytes after the body");
  check_contains(error_of(kProtoHead + "Transfer-Encoding: chunked\r\n\r\n3\r\n\x08\x96\x01\r\n"),
                 "before its last chunk");
  check_contains(error_of("HTTP/2 200\ncontent-type: application/grpc\n\n" +
                          framed(Framing::Grpc, kAbc).substr(0, 9)),
                 "a message of 8 bytes is cut off after 4");
  check_contains(error_of("HTTP/1.1 404 Not Found\r\nContent-Type: text/html\r\n\r\n<p>No</p>"),
                 "no protobuf messages found");
}

TEST_CASE("a browser's Copy as cURL gives its request") {
  const std::string command =
      "curl 'https://a.example/a.B/Get?x=1' \\\n  -H 'content-type: application/proto' \\\n  "
      "--data-raw ";
  check_finds(command + "$'\\n\\u0004lamp\\u0010\u00c8\\u0001'", {kFind});
  check_finds(command +
                  R"($'\n\x04lamp\x10\xc8\x01' ;)"
                  "\n" +
                  command + R"($'\u0008\u0096\u0001\u0012\u0003abc')",
              {kFind, kAbc});
  check_finds(command + "$'\\n\\u0002\u00e9'", {"\n\x02\xc3\xa9"});
  check_finds(
      "curl ^\"https://a.example/a.B/Get^\" ^\r\n  -H ^\"content-type: "
      "application/grpc-web-text^\" ^\r\n"
      "  --data-raw ^\"AAAAAAgIlgESA2FiYw==^\"\r\n",
      {kAbc});
  CHECK(collect(command + "$'\\u0008\\u0001'").labels.at(0).method == "/a.B/Get");
  CHECK(
      collect(command + "$'\\u0008\\u0001").said("line 1: the command is cut off inside a quote"));
}

TEST_CASE("curl commands that operators join are each read") {
  const std::string bash =
      "curl 'https://a.example/?a&&b|c' -H 'content-type: application/proto' -d ";
  const std::string cmd =
      R"(curl ^"https://a.example/?a^&b&&c^" -e a^&^&b^|c -H ^"content-type: application/grpc-web-text^" -d ^"AAAAAAgIlgESA2FiYw==^")";
  for (const char* const joint : {" && ", "&&", " || ", " | ", " & ", " | jq . && ", " &&\n"}) {
    CAPTURE(joint);
    check_finds(fmt::format("{0}{1}{2}{0}{3}", bash, R"($'\n\x04lamp\x10\xc8\x01')", joint,
                            R"($'\x08\x96\x01\x12\x03abc')"),
                {kFind, kAbc});
    check_finds(fmt::format("{0}{1}{0}", cmd, joint), {kAbc, kAbc});
  }
}

TEST_CASE("a HAR file gives its calls, with their times") {
  const std::string har = R"({"log":{"version":"1.2","entries":[
    {"request":{"url":"https://a.example/app.js"},"response":{"status":200,"content":{"mimeType":"text/javascript","text":"a"}}},
    {"response":{"status":200,"headers":[{"name":"Content-Encoding","value":"br"}],
                 "content":{"text":"CJYBEgNhYmM=","encoding":"base64","mimeType":"application/proto"}},
     "request":{"url":"https://a.example/a.B/Get","postData":{"mimeType":"application/proto","text":"\n\u0004lamp\u0010\u00c8\u0001"}},
     "startedDateTime":"2024-03-01T11:00:00.250+01:00","time":12.5}]}})";
  check_finds(har, {kFind, kAbc}, "HTTP 200 after 12.5 ms");
  CHECK(collect(har).places ==
        Strings{".log.entries[1].request.postData.text", ".log.entries[1].response.content.text"});
  check_contains(run("pbdump --to json", har).out, R"("time":"2024-03-01T10:00:00.262500Z")");
  CHECK(collect(har.substr(0, har.size() - 2)).said("the JSON is cut off"));
}

TEST_CASE("each WebSocket message of a HAR file is read or counted") {
  const Collector read = collect(R"({"log":{"entries":[
    {"request":{"url":"wss://a.example/ws"},"response":{"status":101},"_webSocketMessages":[
      {"type":"send","opcode":2,"data":"CJYBEgNhYmM="},
      {"type":"send","opcode":2,"data":"CgtoZWxsbyB3b3JsZBAFGgVhZ2E="},
      {"type":"send","opcode":2,"data":"AAAAFgoLaGVsbG8gd29ybGQQBRoFYWdhaW4="},
      {"type":"send","opcode":1,"data":"ping"}]}]}})");
  CHECK(read.messages == Strings{kAbc, from_hex("0a0b68656c6c6f20776f726c6410051a05616761"),
                                 from_hex("0a0b68656c6c6f20776f726c6410051a05616761696e")});
  CHECK(read.said("1 WebSocket message of text"));
}

TEST_CASE("the table of calls has the duration that the dump has") {
  check_contains(calls_of_har_at("2024-01-01T00:00:00Z"), " 15.7 ms ");
}

TEST_CASE("a time zone may leave out its minutes") {
  check_contains(calls_of_har_at("2024-01-01T00:00:00.000+05"), "19:00:00.015700");
  check_contains(calls_of_har_at("2024-01-01T00:00:00-05"), "05:00:00.015700");
  check_contains(calls_of_har_at("2024-01-01T00:00:00+0530"), "18:30:00.015700");
}

TEST_CASE("the URLs and JSON of a HAR file are searched, and so is a second archive") {
  const std::string har = R"({"log":{"entries":[
    {"request":{"url":"https://a.example/?pb=CgRsYW1wEMgB"},
     "response":{"status":200,"content":{"mimeType":"application/json","text":"{\"v\":\"CJYBEgNhYmM=\"}"}}}]}}
)";
  check_finds(har + har, {kFind, kAbc, kFind, kAbc});
  const Collector read = collect(har + har);
  check_contains(read.places.at(2), "archive 2, .log.entries[0].request.url");
  CHECK(!read.said("skipped"));
  check_finds(har + "more", {kFind, kAbc}, "the text after the archive is not read");
}

TEST_CASE("a body in base64 and the parts of a multipart body are read") {
  const std::string head = "HTTP/1.1 200 OK\r\nContent-Type: ";
  check_finds(head + "text/plain\r\n\r\nCJYBEgNhYmM=\n", {kAbc});
  const std::string part = "--B\r\nContent-Type: application/x-protobuf\r\n";
  const std::string parts = head + "multipart/mixed; boundary=\"B\"\r\n\r\n" + part + "\r\n" +
                            kFind + "\r\n--B\r\n\r\nhello\r\n" + part +
                            "Content-Transfer-Encoding: base64\r\n\r\nCJYBEgNhYmM=";
  check_finds(parts + "\r\n--B--\r\n", {kFind, kAbc}, "skipped 1 body part without protobuf");
  CHECK(collect(parts).said("a message is cut off"));
}

TEST_CASE("a saved body is read whatever its status, and one that is too short is an error") {
  const auto har = [](const std::string& status, size_t size) {
    return concat(
        R"({"log":{"entries":[{"request":{"url":"/a"},"response":{)", status,
        R"("content":{"mimeType":"application/x-protobuf","encoding":"base64","text":"CJYBEgNhYmM=","size":)",
        std::to_string(size), "}}}]}}");
  };
  for (const char* const status : {"", R"("status":0,)", R"("status":304,)", R"("status":200.0,)"})
    check_finds(har(status, 8), {kAbc});
  CHECK(collect(har("", 20)).said("the body is cut off: its size is 20, and there are 8 bytes"));
}

TEST_CASE("each body option of curl is read") {
  check_finds("curl https://a.test/x -d a=CJYBEgNhYmM%3D -db=CJYBEgNhYmM%3D -F c=CJYBEgNhYmM=\n",
              {kAbc, kAbc, kAbc});
}

TEST_CASE("any method may have a body, saved or captured") {
  const std::string request =
      "SUBMIT /a HTTP/1.1\r\nContent-Type: application/proto\r\nContent-Length: 8\r\n\r\n" + kAbc;
  check_finds(request + request, {kAbc, kAbc});
  Packets packets;
  Conversation(packets).client(request + request).close();
  check_finds(pcap(packets), {kAbc, kAbc});
}

TEST_CASE("headers that are cut off are no empty message, and a protocol is not protobuf") {
  const Collector cut =
      collect("HTTP/1.1 200 OK\r\nContent-Type: application/x-protobuf\r\nServer: envo");
  CHECK(cut.messages.empty());
  CHECK(cut.said("the input is cut off in the headers"));
  CHECK(collect("HTTP/1.1 200 OK\r\nContent-Type: application/x-prototype\r\n\r\n\xff\xff\xff")
            .messages.empty());
}

}  // namespace
}  // namespace pbdump::test
