#include <charconv>

#include "pbdump/base/clock.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/utf8.h"
#include "pbdump/render/number_text.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

template <class Real>
std::string shortest(Real value) {
  std::array<char, 64> text{};
  const std::string digits(
      text.data(), std::to_chars(text.begin(), text.end(), value, std::chars_format::fixed).ptr);
  return contains(digits, ".") ? digits : digits + ".0";
}

TEST_CASE("numbers are written as the standard library writes them") {
  Random random(19);
  for (int round = 0; round < 20000; ++round) {
    const uint64_t bits = random_value(random);
    REQUIRE(number_text(Type::UInt64, bits) == std::to_string(bits));
    REQUIRE(number_text(Type::Int64, 0 - bits) == std::to_string(static_cast<int64_t>(0 - bits)));
    const double real =
        static_cast<double>(20 + bits % 100000000000000) / (round % 2 == 0 ? 100 : 100000);
    REQUIRE(number_text(Type::Double, std::bit_cast<uint64_t>(real)) == shortest(real));
    const float narrow =
        static_cast<float>(1 + bits % 2000000) / (round % 2 == 0 ? 100.0F : 1000.0F);
    REQUIRE(number_text(Type::Float, std::bit_cast<uint32_t>(narrow)) == shortest(narrow));
  }
}

TEST_CASE("invalid UTF-8 is told from valid") {
  for (const char* const text : {"\xc0\x80", "\xe0\x9f\xbf", "\xed\xa0\x80", "\xf4\x90\x80\x80",
                                 "\xe2\x82", "plain then \x80"})
    CHECK_FALSE(is_utf8(text));
  for (const char* const text : {"\xc2\x80", "\xed\x9f\xbf", "\xf4\x8f\xbf\xbf", "größe"})
    CHECK(is_utf8(text));
}

TEST_CASE("quoting escapes controls and overrides, and leaves letters") {
  CHECK(quote("é\"\\\n\x1b\x7f\xc2\x9b\xe2\x80\xae") == R"("é\"\\\n\u001b\u007f\u009b\u202e")");
}

TEST_CASE("times are written in UTC at both ends of their range") {
  CHECK(format_time(-62135596800, 0, 0) == "0001-01-01T00:00:00Z");
  CHECK(format_time(253402300799, 999999999, 9) == "9999-12-31T23:59:59.999999999Z");
}

TEST_CASE("text that is said to need no escape is what escaping leaves as it is") {
  size_t unescaped = 0;
  for (char32_t code_point = 0; code_point < 0x10100; ++code_point) {
    std::string text = code_point % 2 == 0 ? "a longer text " : "";
    append_utf8(text, code_point);
    if (!needs_no_escape(classify_text(text))) continue;
    ++unescaped;
    if (quote(text) != '"' + text + '"')
      FAIL_CHECK("code point " << static_cast<uint32_t>(code_point));
  }
  CHECK(unescaped > 40000);
  CHECK(needs_no_escape(classify_text("café")));
}

}  // namespace
}  // namespace pbdump::test
