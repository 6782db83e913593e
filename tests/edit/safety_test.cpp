#include <sys/xattr.h>

#include "input/container/container_samples.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

/// A delimited stream whose field 2 has these values, each with its tag.
std::string stream_of(const Strings& fields) {
  return wrap_each(fields, [](const std::string& field) {
    return framed(Framing::Delimited, "\x08\x01" + from_hex(field));
  });
}

Outcome edit_stream(const Strings& fields, const std::string& flags) {
  return run("pbdump edit -q --framing delimited " + flags, stream_of(fields));
}

TEST_CASE("a path has one type all through a stream") {
  CHECK(edit_stream({"1500000000", "1500000000", "1507000000"}, "--set 2=5").out ==
        stream_of(Strings(3, "1505000000")));
  CHECK(edit_stream({"1200", "1208ff8001fe80c3a0ff"}, "--set 2=00ff").out ==
        stream_of(Strings(2, "120200ff")));
  CHECK(edit_stream({"1001", "12026869"}, "--set 2=5").err ==
        "pbdump: error: message 2: --set 2: the field reads as string here and as uint64 before; "
        "2:string=VALUE or 2:uint64=VALUE settles it\n");
}

TEST_CASE("a write that hangs on a doubt is refused, until a type settles it") {
  const Strings odd{"1003", "1005", "1009", "100b", "1011", "1017", "101d", "101f", "1025"};
  const Outcome refused = edit_stream(odd, "--set 2=5");
  CHECK(refused.out == "");
  CHECK(refused.status == 1);
  CHECK(refused.err ==
        "pbdump: error: message 1: --set 2: the type sint64 is a guess, and it may be int64; "
        "2:sint64=VALUE or 2:int64=VALUE settles it\n");
  CHECK(edit_stream(odd, "--set 2:sint64=5").out == stream_of(Strings(9, "100a")));
  CHECK(edit_stream(odd, "--set 2=0").out == stream_of(Strings(9, "1000")));
  CHECK(edit_stream({"1500000000"}, "--set 2=5").status == 1);
  CHECK(edit_stream({"1500000000"}, "--set 2=1.5").out == stream_of({"150000c03f"}));
  CHECK(edit_stream({"1200"}, "--set 2=00ff").status == 1);
  CHECK(edit_stream({"1200"}, "--set 2=hi").out == stream_of({"12026869"}));
}

TEST_CASE("an array sets a declared list as a whole") {
  save(
      "lists.proto",
      R"(syntax = "proto3"; message M { repeated string tags = 1; repeated int32 ids = 2; int32 n = 3; })");
  const auto set = [](const std::string& hex, const std::string& value) {
    return run(concat("pbdump edit -q --proto lists.proto -t M --from hex --framing none -x ", hex,
                      " --set '", value, "'"))
        .out;
  };
  CHECK(set("0a016118010a0162", R"(tags=["x","y","z"])") == "0a01780a01790a017a1801\n");
  CHECK(set("0a01611801", "tags=[]") == "1801\n");
  CHECK(set("1801", R"(tags=["x"])") == "18010a0178\n");
  CHECK(set("1202010218011201031004", "ids=[7,8]") == "120207081801\n");
  CHECK(set("10011002", "ids=[7,8]") == "10071008\n");
  CHECK(set("0a0161", R"(tags[0]=["x"])") == "");
}

TEST_CASE("each message of a delimited stream in a field is edited, though the whole parses too") {
  const auto outer = [](const std::string& more) {
    std::string stream;
    for (uint64_t id = 1; id <= 3; ++id) {
      wire::Writer writer;
      std::string words;
      while (words.size() < 190) words += "desk lamp ";
      stream += framed(Framing::Delimited, writer.add_uint(1, id)
                                                   .add_uint(2, 5)
                                                   .add_uint(3, 7)
                                                   .add_uint(4, 1)
                                                   .add_bytes(5, words)
                                                   .take() +
                                               more);
    }
    REQUIRE((!more.empty() || !wire::scan(stream).error));
    return wire::Writer().add_uint(1, 5).add_bytes(7, stream).take();
  };
  CHECK(run("pbdump edit --add 7.9=1", outer("")).out == outer("\x48\x01"));
}

TEST_CASE("a compression keeps its name, its checksum and its notes") {
  save("precious", note_number(1));
  const auto edited = [](const std::string& write) {
    const Outcome outcome =
        run(write + " >packed; pbdump edit -q --strict packed --set 1=2 -o packed; cat packed");
    CHECK(outcome.err == "");
    CHECK(collect(outcome.out).messages == Strings{note_number(2)});
    return outcome.out;
  };
  CHECK(edited("gzip -9c precious").substr(0, 19) == run("gzip -9c precious").out.substr(0, 19));
  for (const char* const check : {"--check", "--no-check"})
    CHECK(edited(concat("zstd -qc precious ", check))[4] ==
          run(concat("zstd -qc precious ", check)).out[4]);
  const std::string note = from_hex("512a4d18 05000000") + "notes";
  save("note", note);
  const std::string noted = edited("zstd -qc precious | cat note - note");
  CHECK((noted.starts_with(note) && noted.ends_with(note)));
  CHECK(run("gzip -c precious precious | pbdump edit --framing none --set 1=2 --strict").status ==
        1);
}

TEST_CASE("-o keeps hard links and attributes, and never trades an input for its bare messages") {
  save("only", kAbc);
  const bool has_attributes = setxattr(scratch("only").c_str(), "user.origin", "camera", 6, 0) == 0;
  CHECK(run("chmod 640 only; pbdump edit only --set 1=1 -o only; stat -c %a only").out == "640\n");
  CHECK((getxattr(scratch("only").c_str(), "user.origin", nullptr, 0) == 6) == has_attributes);
  CHECK(run("ln only twin; pbdump edit only --delete 2 -o only; cat twin; ls -A | grep pbdump-")
            .out == "\x08\x01");
  const std::string archive = zip_of({{"a", note_number(1)}});
  save("only.zip", archive);
  for (const char* const input : {"only.zip", "<only.zip"}) {
    CHECK(run(concat("pbdump edit ", input, " --set 1=2 --to hex -o only.zip")).status == 1);
    CHECK(read_file(scratch("only.zip")) == archive);
  }
}

TEST_CASE("a live stream is edited as it flows") {
  save("frame", framed(Framing::Grpc, note_number(1)));
  const std::string script =
      R"(rm -f flowed; { cat frame; for i in $(seq 200); do [ -s flowed ] && cat frame && break; sleep .05; done; } |
    pbdump edit -q --set 1=2 >flowed; cat flowed)";
  CHECK(run(script).out ==
        framed(Framing::Grpc, note_number(2)) + framed(Framing::Grpc, note_number(2)));
}

TEST_CASE("of two payloads that are spelled alike, the one that is picked is edited") {
  const std::string line = R"({"log":"a=CJYBEgNhYmM= b=CJYBEgNhYmM="})";
  CHECK(run("pbdump edit -q --message 2 --set 2=xyz", line).out ==
        R"({"log":"a=CJYBEgNhYmM= b=CJYBEgN4eXo="})");
}

TEST_CASE("new text means nothing to what is around it") {
  const auto edited = [](const std::string& value, const std::string& text) {
    return run("pbdump edit -q --set '" + value + "'", text).out;
  };
  CHECK(edited("2=a-%", R"(s = "\x08\x01\x12\x05hello";)") ==
        R"(s = "\x08\x01\x12\x03\x61-\x25";)");
  CHECK(edited("2=abc", R"(got d=b'\x08\x01\x12\x0bhello world' ok)") ==
        R"(got d=b'\x08\x01\x12\x03abc' ok)");
  CHECK(edited("2=x???", "GET /a/CJYBEgpkZXNrIGxhbXBz/z 200\n") == "GET /a/CJYBEgR4Pz8_/z 200\n");
  CHECK(edited("1=200", "new byte[]{8, 1, 18, 2, 104, 105}") ==
        "new byte[]{8, -56, 1, 18, 2, 104, 105}");
  CHECK(edited("2=?", "/?d=%08%01%12%09desk%20lamp%1A%00") == "/?d=%08%01%12%01%3F%1A%00");
}

TEST_CASE("a date is no message, and a size beside an edited one is pointed out") {
  CHECK(run("pbdump edit -q --set 1=7", "date=08152024 d=CJYBEgNhYmM=\n").out ==
        "date=08152024 d=CAcSA2FiYw==\n");
  CHECK(run("pbdump edit --set 1=7", "rx len=8 d=CJYBEgNhYmM=\n").err ==
        "pbdump: read as text with 1 payload in base64\n"
        "pbdump: warning: the 8 before message 1 may be its size, which is now 7\n");
  CHECK(run("pbdump edit --skip 2 --set 1=7", from_hex("0008") + kAbc).err ==
        "pbdump: warning: the skipped bytes are kept, and may state the size 8, which is now 7\n");
  CHECK(edit_stream({"150000c03f", "1500002040", "1507000000"}, "--set 2=5").status == 1);
}

TEST_CASE("escapes come back as their language writes them") {
  CHECK(run("pbdump edit -q --set \"2=it's\"", R"(recv data=b'\x08\x96\x01\x12\tdesk lamp' id='7')")
            .out == R"(recv data=b'\x08\x96\x01\x12\x04it\x27s' id='7')");
  CHECK(run("pbdump edit -q --set 1=2097151", R"({"data":"CP\/\/AxIJZGVzayBsYW1w"})").out ==
        R"({"data":"CP\/\/fxIJZGVzayBsYW1w"})");
}

}  // namespace
}  // namespace pbdump::test
