#include "pbdump/report/stats.h"

#include <algorithm>
#include <map>

#include "pbdump/decode.h"
#include "pbdump/json.h"
#include "pbdump/shape/learner.h"
#include "pbdump/wire/writer.h"
#include "pbdump/wire/zigzag.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

void count_guessed(Stats& stats, Bytes message, std::string_view kind = "") {
  Shapes shapes;
  MessageShape& root = shapes.add_message();
  Learner(shapes).learn(root, message);
  stats.add({message, &root, &shapes}, kind);
}

/// Returns their sum.
uint64_t check_rows_add_up(const std::vector<StatsRow>& rows) {
  uint64_t sum = 0;
  for (const StatsRow& row : rows) {
    CAPTURE(row.path);
    if (!row.rows.empty()) CHECK(check_rows_add_up(row.rows) == row.bytes);
    sum += row.bytes;
  }
  return sum;
}

TEST_CASE("stats adds up at every level") {
  Random random(16);
  for (int round = 0; round < 100; ++round) {
    Stats stats;
    stats.add_framing(5);
    uint64_t size = 5;
    for (const char* const kind : {"", "a", "b", "a"}) {
      std::string message = random_message(random, true) + ordinary_message(random);
      if (random() % 4 == 0) message.resize(random() % message.size());
      count_guessed(stats, message, kind);
      size += message.size();
    }
    const StatsTable table = stats.table();
    CHECK(table.bytes == size);
    CHECK(check_rows_add_up(table.rows) == size);
  }
}

/// Writes a message again with one change to one path, as a changed schema would.
struct Reencoder {
  std::string path;
  Saving change;

  void put_value(wire::Writer& writer, const Field& field, uint64_t bits) const {
    const auto zigzag = wire::zigzag_encode64(static_cast<int64_t>(bits));
    if (change == Saving::Fixed32 || change == Saving::Float) {
      writer.put_fixed32(0);
    } else if (change == Saving::Fixed64) {
      writer.put_fixed64(0);
    } else if (change == Saving::Zigzag || field.type == Type::SFixed64) {
      writer.put_varint(zigzag);
    } else {
      writer.put_varint(bits);
    }
  }

  void put_changed(wire::Writer& writer, const Field& field) const {
    if (field.packed) {
      const wire::Writer::Mark mark = writer.begin();
      for (const uint64_t bits : field.packed_values()) put_value(writer, field, bits);
      writer.end_len(mark, field.number);
      return;
    }
    writer.put_varint(wire::make_tag(field.number, field.wire_type));
    put_value(writer, field, field.value);
  }

  std::string encode(const std::vector<Field>& fields, const std::string& prefix = "") const {
    wire::Writer writer;
    std::string run;
    uint32_t run_number = 0;
    for (const Field& field : fields) {
      const std::string here = prefix + std::to_string(field.number);
      const uint32_t number = here == path && change == Saving::LowNumber ? 15 : field.number;
      const wire::Writer::Mark mark = writer.begin();
      if (here == path && change == Saving::Packing && !field.packed) {
        run += field.payload;
        run_number = number;
      } else if (here == path && std::ranges::count(kTypeChanges, change) > 0) {
        put_changed(writer, field);
      } else if (field.type == Type::Group) {
        writer.put_bytes(encode(field.fields, here + ".")).end_group(mark, number);
      } else if (field.type == Type::Message) {
        writer.add_bytes(number, encode(field.fields, here + "."));
      } else if (field.wire_type == wire::WireType::Len) {
        writer.add_bytes(number, field.payload);
      } else {
        writer.put_varint(wire::make_tag(number, field.wire_type)).put_bytes(field.payload);
      }
    }
    if (run_number != 0) writer.add_bytes(run_number, run);
    return writer.take();
  }
};

/// Each field is written in a costly way, in messages whose lengths are near a varint's limits.
std::string wasteful_message(Random& random, int levels) {
  wire::Writer writer;
  const auto some = [&](auto add) {
    for (uint64_t count = random() % 5; count > 0; --count) add();
  };
  const auto negative = [&] { return -1 - static_cast<int64_t>(random() % 300); };
  writer.add_bytes(1, "desk lamp");
  some([&] { writer.add_int(2, negative()); });
  some([&] { writer.add_uint(3, 3'000'000'000 + random() % 1000); });
  some([&] { writer.add_uint(4, random() >> 2 | uint64_t{1} << 61); });
  some([&] { writer.add_fixed64(5, random() % 1000); });
  some([&] { writer.add_double(6, 0.5 + static_cast<double>(random() % 100)); });
  writer.add_packed(7, std::vector(2 + random() % 20, static_cast<uint64_t>(negative())));
  if (levels > 0) {
    some([&] { writer.add_bytes(8, wasteful_message(random, levels - 1)); });
    some([&] {
      const wire::Writer::Mark mark = writer.begin();
      writer.put_bytes(wasteful_message(random, 0)).end_group(mark, 100);
    });
  }
  some([&] { writer.add_uint(3000, random() % 100); });
  return writer.take();
}

void check_tips(const std::vector<StatsRow>& rows, Bytes message, const Message& decoded,
                std::map<Saving, int>& checked) {
  for (const StatsRow& row : rows) {
    for (const StatsRow::Tip& tip : row.tips) {
      CAPTURE(row.path);
      CAPTURE(tip.advice);
      const Reencoder reencoder{row.path, tip.saving};
      CHECK(tip.bytes == message.size() - reencoder.encode(decoded.fields).size());
      ++checked[tip.saving];
    }
    check_tips(row.rows, message, decoded, checked);
  }
}

TEST_CASE("each saving equals a real re-encoding") {
  Random random(32);
  std::map<Saving, int> checked;
  for (int round = 0; round < 8; ++round) {
    const std::string message = wasteful_message(random, 2);
    Stats stats;
    count_guessed(stats, message);
    check_tips(stats.table().rows, message, decode(message), checked);
  }
  CHECK(checked.size() == kSavingCount - 1);  // Nothing here is padded.
}

TEST_CASE("a saving counts the lengths around the field") {
  // 128 bytes, so one fewer takes a byte off the length too.
  const std::string inner = wire::Writer().add_bytes(2, std::string(123, 'a')).take();
  const std::string padded = nested(from_hex("088700") + inner, 1);
  const std::string shortest = nested(from_hex("0807") + inner, 1);
  REQUIRE(padded.size() - shortest.size() == 2);
  check_contains(run("pbdump stats --as 1=message", padded).out,
                 "1.1: varints are padded; their shortest form would save 2 bytes");
}

TEST_CASE("stats shows the values of a field of mixed kinds") {
  const std::string mixed =
      from_json(R"({"1":[{"1":"desk lamp"},{"1":"steel lamp"},150],"2":[-1,-2,"desk"]})").bytes;
  CHECK(run("pbdump stats | cut -c1-10,40-", mixed).out ==
        "     bytes    count  field\n"
        "        30        3  1 message or uint64\n"
        "        23        2    1.1 string\n"
        "         2        1    (uint64 values)\n"
        "         5             (tag and length)\n"
        "        28        3  2 int64 or string\n"
        "        20        2    (int64 values)\n"
        "         4        1    (string values)\n"
        "         4             (tag and length)\n"
        "        58\n");
  const std::string json = run("pbdump stats --to json", mixed).out;
  check_contains(json, R"("type":"message","count":3,"bytes":30,"own_bytes":7,)");
  check_contains(json, R"("tag_bytes":5,"values":[{"type":"uint64","count":1,"bytes":2}],)");
}

TEST_CASE("stats shows the broken part of a submessage, and framing") {
  const std::string stream = framed(Framing::Grpc, from_hex("0a04 0801 0a05"));
  const Outcome text = run("pbdump stats --framing grpc --as 1=message | cut -c1-10,49-", stream);
  check_contains(text.out, "         2    (not valid fields)\n         2    (tag and length)\n");
  const Outcome json = run("pbdump stats --framing grpc --as 1=message --to json", stream);
  check_contains(json.out, R"({"bytes":11,"messages":1,"framing_bytes":5,"invalid_bytes":0,)");
  check_contains(json.out, R"("tag_bytes":2,"invalid_bytes":2,)");
}

TEST_CASE("stats advises only what a user can change") {
  save("own.proto", R"(syntax = "proto2";
    import "google/protobuf/timestamp.proto";
    import "google/protobuf/wrappers.proto";
    message Own {
      optional google.protobuf.Timestamp time = 1;
      optional google.protobuf.DoubleValue wrapped = 2;
      optional int32 set_often = 3;
      map<string, int64> counts = 4;
      extensions 100 to 199;
    }
    extend Own { repeated string note = 100; })");
  const std::string message =
      from_json(R"({"1":{"1":1637962043},"2":{"1":1.5},"3":[1,2,3,4],)"
                R"("4":{"1":"a","2":-1},"100":["a","b","c","d","e","f","g","h"]})")
          .bytes;
  CHECK(run("pbdump stats --proto own.proto -t Own | sed '1,/^Savings/d; s/:.*//'", message).out ==
        "  4.2 value\n");
  const std::string guessed = from_json(R"({"1":{"1":1637962043,"2":900000001},"2":-1})").bytes;
  CHECK(run("pbdump stats | sed '1,/^Savings/d; s/:.*//'", guessed).out == "  2\n");
}

TEST_CASE("stats offers no more low numbers than are free") {
  wire::Writer writer;
  for (uint32_t number = 1; number < 15; ++number) writer.add_bytes(number, "desk");
  for (int i = 0; i < 8; ++i) writer.add_bytes(16, "lamp").add_bytes(3000, "lamp");
  CHECK(run("pbdump stats | sed '1,/^Savings/d; s/ (.*//'", writer.take()).out ==
        "  3000: the tag is long; a field number under 16 would save 16 bytes\n");
}

TEST_CASE("stats keeps kinds of message apart") {
  Stats stats;
  count_guessed(stats, kAbc, "orders");
  count_guessed(stats, "\x08\x01", "users");
  count_guessed(stats, kAbc, "orders");
  const StatsTable table = stats.table();
  REQUIRE(table.rows.size() == 2);
  CHECK(table.rows[0].name == "orders");
  CHECK(table.rows[0].bytes == 2 * kAbc.size());
  CHECK(table.rows[1].name == "users");
  CHECK(table.rows[1].rows.size() == 1);
}

}  // namespace
}  // namespace pbdump::test
