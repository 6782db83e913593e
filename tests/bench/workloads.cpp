#include "workloads.h"

#include "pbdump/wire/writer.h"
#include "support/samples.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

using wire::Writer;

template <class Add>
std::string fill(size_t size, Add add) {
  Random random(1);
  Writer writer;
  while (writer.size() < size) add(writer, random);
  return writer.take();
}

std::string word(Random& random) {
  std::string text(4 + random() % 20, 'a');
  for (char& letter : text) letter = static_cast<char>('a' + random() % 26);
  return text;
}

std::string record(Random& random) {
  Writer writer;
  writer.add_uint(1, random() % 1000000)
      .add_bytes(2, word(random))
      .add_double(3, static_cast<double>(random() % 100000) / 100);
  for (uint64_t count = random() % 4; count > 0; --count)
    writer.add_bytes(4, Writer().add_bytes(1, word(random)).add_uint(2, random() % 500).take());
  return writer.add_fixed64(5, 1700000000000 + random() % 1000000).take();
}

std::string tree(Random& random, int levels) {
  Writer writer;
  writer.add_bytes(1, word(random)).add_uint(2, random() % 20);
  for (uint64_t count = levels == 0 ? 0 : random() % 4; count > 0; --count)
    writer.add_bytes(3, tree(random, levels - 1));
  return writer.take();
}

std::string records(size_t size) {
  return fill(size, [](Writer& writer, Random& random) { writer.add_bytes(1, record(random)); });
}

std::string numbers(size_t size) {
  return fill(size, [](Writer& writer, Random& random) {
    std::vector<uint64_t> values(10 + random() % 100);
    for (uint64_t& value : values) value = random() % (random() % 4 == 0 ? 100000 : 200);
    writer.add_bytes(2, Writer().add_uint(1, random() % 100000).add_packed(2, values).take());
  });
}

std::string trees(size_t size) {
  return fill(size, [](Writer& writer, Random& random) { writer.add_bytes(3, tree(random, 6)); });
}

}  // namespace

std::string bench_record(Random& random) { return record(random); }

const char* const kBenchSchema = R"(syntax = "proto3";
message Bench { repeated Record records = 1; repeated Series series = 2; repeated Node trees = 3; }
message Record { uint64 id = 1; string name = 2; double price = 3; repeated Tag tags = 4; fixed64 time = 5; }
message Tag { string key = 1; uint32 value = 2; }
message Series { uint64 id = 1; repeated uint32 values = 2; }
message Node { string name = 1; uint32 kind = 2; repeated Node children = 3; }
)";

const std::vector<Workload>& ordinary_workloads() {
  static const std::vector<Workload> kAll{
      {"records", records}, {"numbers", numbers}, {"trees", trees}};
  return kAll;
}

const std::vector<Workload>& awkward_workloads() {
  static const std::vector<Workload> kAll{
      {"100 levels",
       [](size_t size) {
         return nested(Writer().add_bytes(2, std::string(size, 'x') + "\xff").take(), 99);
       }},
      {"distinct numbers",
       [](size_t size) {
         return fill(size, [number = 20000U](Writer& writer, Random&) mutable {
           writer.add_uint(++number, 1);
         });
       }},
      {"one string",
       [](size_t size) { return Writer().add_bytes(1, std::string(size, 'x')).take(); }},
      {"empty messages", [](size_t size) {
         return "\x0a\x02\x08\x01" +
                fill(size, [](Writer& writer, Random&) { writer.add_bytes(1, {}); });
       }}};
  return kAll;
}

std::string calls_capture(size_t size) {
  Random random(1);
  Packets packets;
  Conversation talk(packets);
  talk.client(http2_opening()).server(http2_frame(4, 0, 0, {}));
  for (uint32_t stream = 1; stream < size / 250; stream += 2) {
    talk.client(grpc_request(stream, "/bench.Shop/Get", record(random)))
        .server(grpc_response(stream, record(random)));
  }
  return pcap(packets);
}

std::string connections_capture(size_t size) {
  Random random(1);
  Packets packets;
  for (uint32_t client = 0; client < size / 400; ++client) {
    Conversation(packets, client)
        .client(http2_opening() + grpc_request(1, "/bench.Shop/Get", record(random)));
  }
  return pcap(packets);
}

std::string grpc_stream(size_t size) {
  return fill(size, [](Writer& writer, Random& random) {
    writer.put_bytes(framed(Framing::Grpc, record(random)));
  });
}

}  // namespace pbdump::test
