#include <regex>

#include "input/container/container_samples.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

using Carry = std::function<std::string(const Strings&)>;

std::string as_base64(const std::string& bytes) { return written_as("base64", bytes); }

Carry joined_by(const std::string& before, const Wrap& wrap, const std::string& after = "") {
  return [=](const Strings& payloads) { return concat(before, wrap_each(payloads, wrap), after); };
}

Carry on_tcp(const Carry& carry) {
  return [=](const Strings& payloads) { return sent_by_client(carry(payloads)); };
}

std::string as_request(const std::string& body) {
  return concat(
      "POST /items HTTP/1.1\r\nContent-Type: application/octet-stream\r\nContent-Length: ",
      std::to_string(body.size()), "\r\n\r\n", body);
}

std::string in_column(const Strings& payloads, const Wrap& literal) {
  run("rm -f mixed.db");
  Database database("mixed.db");
  database.execute("CREATE TABLE t (data); BEGIN");
  for (const std::string& payload : payloads)
    database.execute("INSERT INTO t VALUES (" + literal(payload) + ")");
  database.execute("COMMIT");
  return database.bytes();
}

Files as_files(const Strings& payloads) {
  Files files;
  for (const std::string& payload : payloads)
    files.emplace_back(fmt::format("items/{:03}.bin", files.size()), payload);
  return files;
}

std::vector<std::pair<std::string, Carry>> every_carrier() {
  using Text = const std::string&;
  const Wrap with_length = [](Text one) { return framed(Framing::Be32, one); };
  return {
      {"frames", joined_by("", with_length)},
      {"kcat", joined_by("",
                         [](Text one) {
                           return one.empty()     ? "\n"
                                  : one[0] == '{' ? one + "\n"
                                                  : from_hex("00 0000002a 00") + one + "\n";
                         })},
      {"TCP", on_tcp(joined_by("", with_length))},
      {"UDP",
       [](const Strings& payloads) {
         Packets packets;
         for (Text one : payloads) packets.push_back(ipv4(true, 17, udp(one)));
         return pcap(packets);
       }},
      {"MQTT",
       on_tcp(joined_by(mqtt_connect(4), [](Text one) { return mqtt_publish("a/b", one); }))},
      {"NATS", on_tcp(joined_by(
                   "CONNECT {}\r\n",
                   [](Text one) { return fmt::format("PUB a.b {}\r\n{}\r\n", one.size(), one); }))},
      {"WebSocket",
       [](const Strings& payloads) {
         Packets packets;
         Conversation talk(packets);
         talk.client("GET /feed HTTP/1.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n");
         talk.server("HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n");
         for (Text one : payloads) talk.server(concat("\x82", big_endian(one.size(), 1), one));
         return pcap(packets);
       }},
      {"HTTP", on_tcp(joined_by("", as_request))},
      {"gRPC",
       [](const Strings& payloads) {
         uint32_t stream = 1;
         return sent_by_client(http2_opening() + wrap_each(payloads, [&](Text one) {
                                 return grpc_request(stream += 2, "/a.B/Put", one);
                               }));
       }},
      {"saved HTTP", joined_by("", as_request)},
      {"curl", joined_by("",
                         [](Text one) {
                           std::string escapes;
                           for (const char byte : one)
                             escapes += fmt::format("\\x{:02x}", static_cast<uint8_t>(byte));
                           return "curl https://a.test/items -H 'Content-Type: "
                                  "application/octet-stream' --data-raw $'" +
                                  escapes + "'\n";
                         })},
      {"HAR",
       joined_by(
           R"({"log":{"entries":[)",
           [](Text one) {
             return R"({"request":{"url":"/items","bodySize":0},"response":{"status":200,"content":{"mimeType":"application/octet-stream","encoding":"base64","text":")" +
                    as_base64(one) + "\"}}},";
           },
           "{}]}}")},
      {"log",
       joined_by("",
                 [](Text one) { return "12:00:01 INFO body=\"" + as_base64(one) + "\" ok\n"; })},
      {"JSON",
       joined_by("", [](Text one) { return R"({"id":7,"data":")" + as_base64(one) + "\"}\n"; })},
      {"CSV", joined_by("id,data,state\n",
                        [](Text one) { return "7,\"" + written_as("hex", one) + "\",new\n"; })},
      {"blobs", [](const Strings& payloads) { return in_column(payloads, Database::literal); }},
      {"texts",
       [](const Strings& payloads) {
         return in_column(payloads, [](Text one) { return "'" + as_base64(one) + "'"; });
       }},
      {"zip", [](const Strings& payloads) { return zip_of(as_files(payloads)); }},
      {"tar",
       [](const Strings& payloads) {
         run("rm -rf items; mkdir items");
         for (const auto& [name, content] : as_files(payloads)) save(name, content);
         return run("tar c --sort=name items").out;
       }},
  };
}

/// All that the notes count as skipped, and the records that a warning calls text.
size_t count_skipped(const std::string& log) {
  static const std::regex kCount("(^skipped |, )([0-9]+) [a-zA-Z]");
  size_t count = 0;
  for (const Bytes line : split(log, '\n')) {
    count += line.ends_with("is text, not protobuf") ? 1U : 0U;
    if (!line.starts_with("skipped ")) continue;
    for (std::cregex_iterator match(line.begin(), line.end(), kCount), end; match != end; ++match)
      count += std::stoul((*match)[2]);
  }
  return count;
}

TEST_CASE("in every carrier, each payload is shown or counted, and no good one is lost") {
  for (uint64_t seed = 1; seed <= 8; ++seed) {
    Random random(seed);
    Strings payloads;
    Strings good;
    for (uint64_t i = 0; i < 40; ++i) {
      const std::string message = note_number(1000 * seed + i);
      // A line of JSON or a tombstone between two others of its kind would be counted with them.
      const bool may_be_bad =
          !payloads.empty() && payloads.back() == good.back() && random() % 2 == 0;
      const Strings others{"\x08\x01", "", message.substr(0, 8 + random() % 20),
                           fmt::format(R"({{"id":{},"state":"new"}})", i),
                           "\xff" + random_bytes(random, 20)};
      payloads.push_back(may_be_bad ? others[random() % others.size()]
                                    : good.emplace_back(message));
    }
    for (const auto& carrier : every_carrier()) {
      const std::string& name = carrier.first;
      const Collector read = collect(carrier.second(payloads));
      INFO(name, ", seed ", seed, ":\n", read.log);
      Strings shown = read.messages;
      std::erase_if(shown,
                    [&](const std::string& one) { return std::ranges::count(good, one) == 0; });
      CHECK(shown == good);
      // An empty body of HTTP is no body.
      const bool is_http = contains(name, "HTTP") || name == "curl" || name == "HAR";
      const auto absent = static_cast<size_t>(is_http ? std::ranges::count(payloads, "") : 0);
      CHECK(read.messages.size() + count_skipped(read.log) + absent == payloads.size());
    }
  }
}

TEST_CASE("--strict fails on a warning and on a skip, and says why even with -q") {
  save("both.zip", zip_of({{"a", note_number(1)}, {"README", "some words"}}));
  CHECK(run("pbdump both.zip").status == 0);
  const Outcome skipped = run("pbdump -q --strict both.zip --to hex");
  CHECK(skipped.status == 1);
  CHECK(skipped.out == written_as("hex", note_number(1)) + "\n");
  CHECK(skipped.err == "pbdump: skipped 1 member of text (README)\n");
  CHECK(run("pbdump --strict -x 0801 -s 2").status == 1);
  CHECK(run("pbdump --strict -x 0801").status == 0);
}

TEST_CASE("the neighbours of any record of kcat are kept, and so is every byte") {
  const auto record = [](uint64_t id) {
    return from_hex("00 0000002a 00") + note_number(id) + "\n";
  };
  const std::string names = "\x0a\x04lamp";
  for (const std::string& other :
       Strings{"\n", "\n\n", "\n\n\n", "{\"a\":1}\n", "\n{\"a\":1}\n\n"}) {
    for (const std::string& input :
         {concat(other, record(1), record(2)), concat(record(1), other, record(2)),
          concat(record(1), record(2), other)}) {
      if (input.starts_with("\n{")) continue;
      CAPTURE(input);
      CHECK(collect(input).messages == Strings{note_number(1), note_number(2)});
      CHECK(collect(input, {}, 1).messages == Strings{note_number(1), note_number(2)});
      CHECK(run("pbdump --to json | pbdump encode", input).out == input);
    }
    const std::string short_record = from_hex("00 0000002a 00") + names + "\n";
    CHECK(collect(concat(short_record, other, short_record)).messages == Strings{names, names});
  }
  check_finds(concat(record(1), note_number(2), "\n", record(3)),
              {note_number(1), note_number(2), note_number(3)});
}

TEST_CASE("a checksum that ends in a newline stays with its record") {
  uint64_t id = 0;
  while (!written_as("zlib", note_number(id)).ends_with('\n')) ++id;
  check_finds(from_hex("00 0000002a 00") + written_as("zlib", note_number(id)), {note_number(id)});
}

TEST_CASE("literals that pprint breaks, in a cell of CSV, or in groups of eight are one message") {
  for (const char* const text :
       {"{'k': 1,\n 'v': b'\\x08\\x96\\x01\\x12\\x0bhello'\n      b' world\\x18\\x01'}",
        "id,d\n1,\"b'\\x08\\x96\\x01\\x12\\x0bhello world\\x18\\x01'\"\n",
        "12:00:01 INFO rx 089601120b68656c 6c6f20776f726c64 1801\n"})
    CHECK(collect(text).messages == Strings{from_hex("089601120b") + "hello world\x18\x01"});
}

TEST_CASE("a first record of another kind costs no other") {
  const Strings notes{note_number(1), note_number(2), note_number(3)};
  const std::string records = wrap_each(
      notes, [](const std::string& one) { return from_hex("00 00000007 00") + one + '\n'; });
  for (const std::string& first : {std::string("NULL"), from_hex("00 00000009 06666f6f02")})
    CHECK(collect(concat(first, "\n", records)).messages == notes);
}

TEST_CASE("gRPC's trailers on bare TCP are shown") {
  const std::string frames =
      wrap_each({note_number(1), note_number(2)},
                [](const std::string& one) { return framed(Framing::Grpc, one); });
  const std::string trailers = framed(Framing::Grpc, "grpc-status: 5\r\n", Frame::kWebTrailers);
  check_finds(sent_by_client(frames + trailers), {note_number(1), note_number(2)}, "NOT_FOUND");
}

TEST_CASE("a damaged field on a selected path is searched up to its fault") {
  wire::Writer outer;
  outer.add_bytes(1, note_number(1))
      .add_bytes(1, note_number(2).substr(0, 9))
      .add_bytes(1, note_number(3));
  const Outcome outcome = run("pbdump -s 1.1 --to hex", outer.take());
  CHECK(outcome.out == "01\n02\n03\n");
  CHECK(outcome.err ==
        "pbdump: warning: --select met 1 field with no whole message, and searched only up to the "
        "fault\n");
  CHECK(outcome.status == 0);
}

}  // namespace
}  // namespace pbdump::test
