#include <set>

#include "pbdump/base/hex.h"
#include "pbdump/input/registry.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

Strings each(Strings payloads, const Wrap& wrap) {
  for (std::string& payload : payloads) payload = wrap(payload);
  return payloads;
}

std::string sum_after(const std::string& body) {
  uint32_t sum = 0;
  for (const char byte : body) sum = sum * 16777619U + static_cast<uint8_t>(byte);
  return body + big_endian(sum, 4);
}

std::string in_typed_frame(const std::string& body) {
  return "\xca\xfe" + big_endian(1 + body.size() % 2, 2) + big_endian(body.size(), 4) + body;
}

using Carry = std::function<std::string(const Strings&)>;

std::string in_datagrams(const Strings& payloads) {
  return pcap(each(payloads, [](const std::string& one) { return ipv4(true, 17, udp(one)); }));
}

std::string in_topic(const Strings& payloads) {
  const auto publish = [](const std::string& one) { return mqtt_publish("shop/items", one); };
  return sent_by_client(mqtt_connect(4) + wrap_each(payloads, publish));
}

std::string in_log(const Strings& payloads) {
  return wrap_each(payloads, [](const std::string& one) {
    std::string word = written_as("base64", one);
    std::erase(word, '\n');
    return "12:00:01 INFO sent body=" + word + " ok\n";
  });
}

std::string in_file(const Strings& payloads) { return join(payloads, ""); }

const std::vector<std::pair<std::string, Carry>> kPayloadCarriers{
    {"datagrams", in_datagrams}, {"a topic", in_topic}, {"a log", in_log}};

const std::vector<std::pair<std::string, Carry>> kStreamCarriers{
    {"a file", in_file},
    {"hex", [](const Strings& all) { return written_as("hex", in_file(all)); }},
    {"TCP", [](const Strings& all) { return sent_by_client(in_file(all)); }}};

std::string compressed_as(const Format* compression, const std::string& message) {
  return compression == nullptr ? message : written_as(compression->name, message);
}

TEST_CASE("each compression is found under each header, in each carrier") {
  const Strings sent = ordinary_messages(12);
  const std::vector<Wrap> headers{
      [](const std::string& body) { return framed(Framing::Delimited, body); },
      [](const std::string& body) { return big_endian(body.size(), 8) + body; }, in_typed_frame,
      [](const std::string& body) { return big_endian(body.size(), 4) + sum_after(body); }};
  std::vector<const Format*> compressions{nullptr};
  std::ranges::copy(formats_of(FormatKind::Compression), std::back_inserter(compressions));
  Strings misses;
  for (const auto& carriers : {kPayloadCarriers, kStreamCarriers}) {
    for (const auto& [name, carry] : carriers) {
      for (size_t i = 0; i < headers.size(); ++i) {
        for (const Format* const compression : compressions) {
          const auto wrap = [&](const std::string& one) {
            return headers[i](compressed_as(compression, one));
          };
          if (collect(carry(each(sent, wrap))).messages != sent)
            misses.push_back(concat(name, ", header ", std::to_string(i), ", ",
                                    compression == nullptr ? "plain" : compression->name));
        }
      }
    }
  }
  CHECK(join(misses, "\n") == "");
}

TEST_CASE("a type with no length is learned, and each of its values is a series") {
  const Strings sent = ordinary_messages(12);
  const auto typed = [](const std::string& one) { return big_endian(one.size() % 2, 2) + one; };
  for (const auto& [name, carry] : kPayloadCarriers) {
    const Collector read = collect(carry(each(sent, typed)));
    INFO(read.log);
    CHECK(read.messages == sent);
    CHECK(read.said("a header of 2 bytes"));
    CHECK(std::set(read.series.begin(), read.series.end()).size() == 2);
  }
}

TEST_CASE("the JSON of learned frames encodes to the same bytes") {
  const Strings sent = ordinary_messages(6);
  for (const Wrap& wrap :
       std::vector<Wrap>{in_typed_frame,
                         [](const std::string& one) { return big_endian(one.size() + 8, 8) + one; },
                         [](const std::string& one) { return sum_after(in_typed_frame(one)); }}) {
    const std::string file = wrap_each(sent, wrap);
    const Outcome again = run("pbdump -q --to json | pbdump encode", file);
    CHECK(again.out == file);
    CHECK(again.status == 0);
  }
}

TEST_CASE("edit mends a learned length, and refuses a checksum that it cannot compute") {
  const Strings sent = ordinary_messages(6);
  const std::string edit = "pbdump edit -q --add 99:uint64=1";
  const Wrap with_length = [](const std::string& one) { return big_endian(one.size(), 8) + one; };
  CHECK(run(edit, wrap_each(sent, with_length)).out ==
        wrap_each(sent, [&](const std::string& one) { return with_length(one + "\x98\x06\x01"); }));
  const Outcome refused =
      run(edit, wrap_each(sent, [](const auto& one) { return sum_after(in_typed_frame(one)); }));
  CHECK(refused.out == "");
  CHECK(refused.status != 0);
}

Strings users(size_t count) {
  Strings all;
  for (size_t i = 0; i < count; ++i)
    all.push_back(concat("\x08", big_endian(1 + i % 99, 1), "\x12\x05user",
                         big_endian('a' + i % 26, 1), "\x20", big_endian(40 + i % 50, 1)));
  return all;
}

TEST_CASE("a header takes in no whole frame, and a checksum no last field") {
  const Strings sent = users(300);
  for (const Wrap& wrap : std::vector<Wrap>{
           [](const std::string& one) {
             return "\x7e" + big_endian(one.size(), 2) + sum_after(one);
           },
           [](const std::string& one) { return "\xca\xfe" + framed(Framing::Be16, one); },
           in_typed_frame}) {
    CHECK(collect(wrap_each(sent, wrap)).messages == sent);
    CHECK(collect(in_datagrams(each(sent, wrap))).messages == sent);
  }
}

TEST_CASE("zeros are no stream of empty messages") {
  const Collector read = collect(std::string(4096, '\0'));
  CHECK(read.messages.size() == 1);
  CHECK(read.errors + read.said("frames") == 0);
}

TEST_CASE("MQTT 3.1.1 that is joined late keeps a payload's leading zero") {
  const Strings sent = ordinary_messages(8);
  Packets packets;
  Conversation talk(packets);
  for (const Wrap& wrap :
       std::vector<Wrap>{[](const std::string& one) { return framed(Framing::Be32, one); },
                         [](const std::string& one) { return big_endian(0x65, 2) + one; }}) {
    packets.clear();
    for (const std::string& one : sent) talk.client(mqtt_publish("a/b", wrap(one)));
    CHECK(collect(pcap(packets)).messages == sent);
  }
}

TEST_CASE("a delivery of headers alone is no message") {
  const std::string marker = "NATS/1.0\r\nKV-Operation: DEL\r\n\r\n";
  const std::string size = std::to_string(marker.size());
  Packets packets;
  Conversation talk(packets);
  talk.server(concat("INFO {}\r\nMSG kv 1 8\r\n", kAbc, "\r\nHMSG kv 1 ", size, " ", size, "\r\n",
                     marker, "\r\nMSG kv 1 8\r\n", kAbc, "\r\n"));
  CHECK(collect(pcap(packets)).messages == Strings(2, kAbc));
}

TEST_CASE("bodies of JSON and of events in a capture are searched") {
  const Strings sent = ordinary_messages(3);
  const Strings words = each(sent, [](const std::string& one) {
    std::string word = written_as("base64", one);
    std::erase(word, '\n');
    return word;
  });
  for (const auto& [type, body] : std::vector<std::pair<std::string, std::string>>{
           {"application/json", R"({"items":[")" + join(words, R"(",")") + R"("]})"},
           {"text/event-stream", "data: " + join(words, "\n\ndata: ") + "\n\n"}}) {
    Packets packets;
    Conversation(packets)
        .client("GET /feed HTTP/1.1\r\nHost: a\r\n\r\n")
        .server(concat("HTTP/1.1 200 OK\r\nContent-Type: ", type,
                       "\r\nContent-Length: ", std::to_string(body.size()), "\r\n\r\n", body))
        .close();
    CHECK(collect(pcap(packets)).messages == sent);
  }
}

TEST_CASE("a file, a pipe and a gzip give the same messages in the same order") {
  const Strings tiny{"\x08\x01", "\x08\x02"};
  Strings sent = tiny;
  for (const std::string& one : ordinary_messages(40)) sent.push_back(one);
  save("order.log", in_log(sent));
  std::string lines =
      wrap_each(sent, [](const std::string& one) { return spaced_hex(one) + "\n"; });
  std::erase(lines, ' ');
  for (const char* const way :
       {"pbdump order.log", "pbdump <order.log", "gzip <order.log | pbdump"})
    CHECK(run(concat(way, " --to hex")).out == lines);
}

TEST_CASE("a live log shows each message before the next line is read") {
  const Strings sent = ordinary_messages(5);
  const std::string log = in_log(sent);
  DripSource source(log, 1, DripSource::Pace::Live);
  Collector read;
  std::vector<size_t> unread;
  read.on_message = [&] { unread.push_back(source.unread()); };
  read_messages(source, {}, read);
  REQUIRE(read.messages == sent);
  for (size_t i = 0; i < sent.size(); ++i)
    CHECK(unread[i] >= in_log({sent.begin() + static_cast<ptrdiff_t>(i) + 1, sent.end()}).size());
}

TEST_CASE("prose, code and configuration are refused as text, with no tree") {
  for (const char* const text :
       {"The two limits are given in the table (10 20) further down the page.\n",
        "/* Copyright the authors.\n * All rights reserved.\n */\n#pragma once\n",
        "Wheel-Version: 1.0\nGenerator: setuptools (80.9.0)\nRoot-Is-Purelib: false\n",
        "hex = 0xgabba00f1\n", "sizes = [8, 12, 16, 20]\nname = lamp\n"}) {
    CAPTURE(text);
    const Outcome refused = run("pbdump", text);
    CHECK(refused.out == "");
    CHECK(refused.status == 1);
  }
}

}  // namespace
}  // namespace pbdump::test
