// libprotobuf's dynamic messages are the oracle for both writers and both readers.

#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/dynamic_message.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/util/json_util.h>

#include <array>
#include <bit>
#include <cmath>
#include <memory>
#include <string>

#include "canonical/fixture.h"
#include "pbdump/base/digits.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/parallel.h"
#include "pbdump/schema/canonical/writers.h"
#include "pbdump/wire/writer.h"

namespace pbdump::test {
namespace {

namespace pb = google::protobuf;
using wire::WireType;

/// What a random message may hold beside merges and disorder.
enum class Content : uint8_t {
  Declared,  ///< Only what every form can carry.
  Anything,  ///< Unknown fields, wrong wire types, keys that repeat, and any well-known type.
};

class Generator {
 public:
  Generator(uint64_t seed, Content content)
      : random_(seed), is_wild_(content == Content::Anything) {}

  std::string message(const pb::Descriptor& type, int levels = 3) {
    std::vector<const pb::FieldDescriptor*> fields;
    type.file()->pool()->FindAllExtensions(&type, &fields);
    for (int i = 0; i < type.field_count(); ++i) fields.push_back(type.field(i));
    wire::Writer writer;
    // A few fields, often, so that they meet again.
    const size_t first = random_();
    const size_t spread = 1 + random_() % 30;
    for (size_t count = random_() % 12; count > 0 && !fields.empty(); --count) {
      const pb::FieldDescriptor& field = *fields[(first + random_() % spread) % fields.size()];
      if (is_wild_ && one_in(12)) {
        add_stray(writer, field);
      } else {
        add(writer, field, levels);
      }
    }
    return writer.take();
  }

 private:
  bool one_in(uint64_t count) { return random_() % count == 0; }

  void add_stray(wire::Writer& writer, const pb::FieldDescriptor& field) {
    constexpr uint32_t kUndeclared = 77;
    if (field.containing_type()->options().message_set_wire_format()) return;
    if (one_in(3)) {
      writer.add_fixed32(static_cast<uint32_t>(field.number()), 7);
    } else if (one_in(2)) {
      writer.add_bytes(kUndeclared, random_message(random_, false, 2));
    } else {
      const wire::Writer::Mark mark = writer.begin();
      writer.add_uint(1, random_value(random_)).end_group(mark, kUndeclared);
    }
  }

  void add(wire::Writer& writer, const pb::FieldDescriptor& field, int levels) {
    const auto number = static_cast<uint32_t>(field.number());
    const Type type = *parse_type(field.type_name());
    if (is_nested(type)) {
      if (levels > 0) add_nested(writer, field, levels - 1);
    } else if (type == Type::Bytes) {
      writer.add_bytes(number, random_bytes(random_, random_() % 9));
    } else if (type == Type::String) {
      constexpr std::array<Bytes, 5> kTexts{"", "a", "b", "\"é\"\n",
                                            "a longer text, with 'quotes'"};
      writer.add_bytes(number, kTexts[random_() % kTexts.size()]);
    } else if (field.is_repeated() && one_in(2)) {
      const wire::Writer::Mark mark = writer.begin();
      for (size_t count = random_() % 4; count > 0; --count) put_number(writer, type);
      writer.end_len(mark, number);
    } else {
      put_number(writer.put_varint(wire::make_tag(number, wire_type_of(type))), type);
    }
  }

  void add_nested(wire::Writer& writer, const pb::FieldDescriptor& field, int levels) {
    const pb::Descriptor& type = *field.message_type();
    const auto number = static_cast<uint32_t>(field.number());
    if (!is_wild_ && type.file()->package() == "google.protobuf") return;
    const wire::Writer::Mark mark = writer.begin();
    if (field.containing_type()->options().message_set_wire_format()) {
      writer.add_uint(2, number).add_bytes(3, message(type, levels)).end_group(mark, 1);
      return;
    }
    if (field.is_map() && !is_wild_) {
      if (type.map_key()->type() == pb::FieldDescriptor::TYPE_BOOL) return;
      add(writer, *type.map_value(), levels + 1);
      const uint64_t key = ++keys_ * 37 % 1009;
      if (type.map_key()->type() == pb::FieldDescriptor::TYPE_STRING) {
        writer.add_bytes(1, std::to_string(key));
      } else {
        writer.add_uint(1, key);
      }
    } else {
      writer.put_bytes(message(type, levels));
    }
    if (field.type() == pb::FieldDescriptor::TYPE_GROUP) {
      writer.end_group(mark, number);
    } else {
      writer.end_len(mark, number);
    }
  }

  void put_number(wire::Writer& writer, Type type) {
    uint64_t bits = one_in(5) ? 0 : random_value(random_);
    const double real =
        static_cast<double>(static_cast<int32_t>(bits)) / std::pow(10, random_() % 14);
    if (type == Type::Enum) bits = random_() % (is_wild_ ? 4 : 2);
    if (type == Type::Float) bits = std::bit_cast<uint32_t>(static_cast<float>(real));
    if (type == Type::Double) bits = std::bit_cast<uint64_t>(real);
    switch (wire_type_of(type)) {
      case WireType::I32: writer.put_fixed32(static_cast<uint32_t>(bits)); break;
      case WireType::I64: writer.put_fixed64(bits); break;
      default: writer.put_varint(bits);
    }
  }

  Random random_;
  bool is_wild_;
  uint64_t keys_ = 0;
};

class Oracle {
 public:
  explicit Oracle(const std::string& name)
      : type(*Forms::schema().pool().FindMessageTypeByName("test." + name)) {}

  std::unique_ptr<pb::Message> empty() {
    return std::unique_ptr<pb::Message>(factory_.GetPrototype(&type)->New());
  }

  std::unique_ptr<pb::Message> parse(const std::string& bytes) {
    std::unique_ptr<pb::Message> message = empty();
    REQUIRE(message->ParsePartialFromString(bytes));
    return message;
  }

  std::string text_of(const std::string& bytes) {
    std::string text;
    pb::TextFormat::PrintToString(*parse(bytes), &text);
    return text;
  }

  static std::string sorted_bytes(const pb::Message& message) {
    std::string bytes;
    pb::io::StringOutputStream stream(&bytes);
    pb::io::CodedOutputStream output(&stream);
    output.SetSerializationDeterministic(true);
    message.SerializePartialToCodedStream(&output);
    output.Trim();
    return bytes;
  }

  const pb::Descriptor& type;

 private:
  pb::DynamicMessageFactory factory_;
};

constexpr uint64_t kSeeds = 300;

TEST_CASE("the text format is libprotobuf's, whatever the order and the merges") {
  for (const char* const name : {"Everything", "Closed"}) {
    Forms forms(name);
    Oracle oracle(name);
    for (uint64_t seed = 0; seed < kSeeds; ++seed) {
      const std::string bytes = Generator(seed, Content::Anything).message(oracle.type);
      CAPTURE(seed);
      REQUIRE(forms.to_text_format(bytes) == oracle.text_of(bytes));
      REQUIRE(forms.outcome.fault == "");
    }
  }
}

TEST_CASE("both readers give the bytes that libprotobuf serializes") {
  for (const char* const name : {"Everything", "Closed"}) {
    Forms forms(name);
    Oracle oracle(name);
    for (uint64_t seed = 0; seed < kSeeds; ++seed) {
      const std::string bytes = Generator(seed, Content::Declared).message(oracle.type);
      const std::string wanted = Oracle::sorted_bytes(*oracle.parse(bytes));
      const std::string text = oracle.text_of(bytes);
      CAPTURE(text);
      REQUIRE(forms.from_text_format(text) == wanted);
      REQUIRE(forms.from_protojson(forms.to_protojson(bytes)) == wanted);
      REQUIRE(forms.from_protojson(forms.to_protojson(bytes, canonical::Spacing::Pretty)) ==
              wanted);
    }
  }
}

TEST_CASE("libprotobuf and pbdump read each other's ProtoJSON") {
  Forms forms("Everything");
  Oracle oracle("Everything");
  for (uint64_t seed = 0; seed < kSeeds / 3; ++seed) {
    const std::string bytes = Generator(seed, Content::Declared).message(oracle.type);
    const std::string wanted = Oracle::sorted_bytes(*oracle.parse(bytes));
    const std::string ours = forms.to_protojson(bytes);
    CAPTURE(ours);
    const std::unique_ptr<pb::Message> read = oracle.empty();
    REQUIRE(pb::util::JsonStringToMessage(ours, read.get()).ok());
    REQUIRE(Oracle::sorted_bytes(*read) == wanted);
    std::string theirs;
    REQUIRE(pb::util::MessageToJsonString(*oracle.parse(bytes), &theirs).ok());
    REQUIRE(forms.from_protojson(theirs) == wanted);
  }
}

TEST_CASE("a damaged message is a fault exactly when libprotobuf refuses it") {
  Forms forms("Everything");
  Oracle oracle("Everything");
  const pb::LogSilencer silence;
  size_t refused = 0;
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    std::string bytes = Generator(seed, Content::Anything).message(oracle.type) + "\x08\x01";
    Random random(seed);
    char& flipped = bytes[random() % bytes.size()];
    flipped = static_cast<char>(flipped ^ 1 << random() % 7);
    const bool is_taken = oracle.empty()->ParsePartialFromString(bytes);
    refused += is_taken ? 0 : 1;
    CAPTURE(seed);
    forms.to_text_format(bytes);
    CHECK(forms.outcome.fault.empty() == is_taken);
    forms.to_protojson(bytes);
    CHECK(forms.outcome.fault.empty() == is_taken);
  }
  CHECK(refused > kSeeds / 10);
}

TEST_CASE("a level with too many runs to list, shared between threads, reads the same") {
  Forms forms("Closed");
  Oracle oracle("Closed");
  // A packed enum with an unknown value, a scalar, a row, and both sides of a oneof.
  const std::string part =
      from_hex("1202 0109 8801 00 0801 53 0a14" + std::string(40, '6') + "54 3001 3a02 1801");
  wire::Writer writer;
  for (int i = 0; i < 22000; ++i) writer.add_bytes(9, part).put_bytes(i % 7000 == 0 ? part : "");
  const std::string bytes = writer.take();
  use_threads(Threads::Two);
  CHECK((forms.to_text_format(bytes) == oracle.text_of(bytes)));
  const std::unique_ptr<pb::Message> parsed = oracle.parse(bytes);
  parsed->DiscardUnknownFields();
  CHECK((forms.from_protojson(forms.to_protojson(bytes)) == Oracle::sorted_bytes(*parsed)));
}

TEST_CASE("reals are printed as libprotobuf prints them") {
  Forms forms("Closed");
  Oracle oracle("Closed");
  Random random(1);
  wire::Writer writer;
  for (const double edge : {0.0, -0.0, 1e-4, 9.9999e-5, 999999.0, 999999.5, 99999.99, 1e15, 1e-40,
                            5e-324, 0.1 + 0.2, HUGE_VAL, -HUGE_VAL})
    writer.add_float(11, static_cast<float>(edge)).add_double(12, edge);
  for (int i = 0; i < 5000; ++i) {
    const double plain = std::ldexp(static_cast<double>(random_value(random) >> 11),
                                    -static_cast<int>(random() % 50));
    writer.add_fixed32(11, static_cast<uint32_t>(random()))
        .add_float(11, static_cast<float>(plain));
    writer.add_fixed64(12, random()).add_double(12, plain);
  }
  const std::string bytes = writer.take();
  const std::string ours = forms.to_text_format(bytes);
  const std::string theirs = oracle.text_of(bytes);
  Bytes our_lines = ours;
  for (Bytes their_lines = theirs; !their_lines.empty();)
    REQUIRE(take_line(our_lines) == take_line(their_lines));
}

}  // namespace
}  // namespace pbdump::test
