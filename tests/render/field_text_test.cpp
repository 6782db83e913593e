#include "pbdump/render/field_text.h"

#include "pbdump/shape/lone_message.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

template <class Describe>
Strings describe_each(const std::string& bytes, Describe describe) {
  const LoneMessage message(bytes);
  Tree tree;
  Strings texts;
  for (const Node& node : tree.open(message.subject())) texts.push_back(describe(node));
  return texts;
}

std::string value_and_comment(const Node& node) {
  const FieldText text = field_text(node, {});
  return text.value.text + "|" + plain_text(text.comment);
}

std::string whole_working(const Node& node) {
  std::string text;
  for (const StyledLine& line : field_working(node, {}, 2)) text += plain_text(line) + "\n";
  return text;
}

TEST_CASE("a field's text is its line of the text view") {
  CHECK(describe_each(from_hex("089601 1203232023 1a0408011002 208000 2a03ff00d0 3334 3a05ff"),
                      value_and_comment) ==
        Strings{"150|zigzag 75", "\"# #\"|", "{|4 bytes", "0|value padded to 2 bytes",
                "<ff 00 d0>|3 bytes", "{|",
                "<ff>|field 7 at offset 24 declares 5 bytes; 1 remains"});
}

TEST_CASE("the working of one field is bounded") {
  wire::Writer writer;
  writer.add_bytes(1, std::string(100, 'a'));
  CHECK(describe_each(writer.take(), whole_working) ==
        Strings{"0000  0a  0 0001 010  tag: field 1, wire type 2 (len)\n"
                "0001  64  0 1100100   length: 100 bytes, read as string\n"
                "0002  61  01100001    'a'\n"
                "0003  61  01100001    'a'\n"
                "          98 bytes more\n"});
}

TEST_CASE("the working of a group has both of its tags") {
  CHECK(describe_each(from_hex("0b 0801 0c"), whole_working) ==
        Strings{"0000  0b  0 0001 011  tag: field 1, wire type 3 (group start)\n"
                "0003  0c  0 0001 100  tag: field 1, wire type 4 (group end)\n"});
}

}  // namespace
}  // namespace pbdump::test
