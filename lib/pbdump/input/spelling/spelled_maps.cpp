#include <algorithm>
#include <charconv>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/spelling/spellings.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

constexpr Bytes kMapsTypes = "mbdefghijnosuvxyzB";

template <class Real>
std::optional<Real> parse_real(Bytes text) {
  Real value{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && stop == text.data() + text.size() ? std::optional(value)
                                                                   : std::nullopt;
}

/// Besides what a URL escapes, the format writes its own ! as *21 and * as *2A.
std::string maps_string(Bytes value) {
  std::string spaced(value);
  std::ranges::replace(spaced, '+', ' ');
  const std::string escaped = percent_decode(spaced);
  std::string text;
  for (Bytes rest = escaped; !rest.empty();) {
    const bool is_escape = rest.starts_with("*21") || rest.starts_with("*2A");
    text += rest.starts_with("*21") ? '!' : rest[0];
    rest.remove_prefix(is_escape ? 3 : 1);
  }
  return text;
}

bool add_maps_integer(wire::Writer& writer, uint32_t number, char type, Bytes value) {
  const std::optional<int64_t> negative =
      value.starts_with('-') ? parse_integer<int64_t>(value) : std::nullopt;
  const std::optional<uint64_t> bits =
      negative ? std::optional(static_cast<uint64_t>(*negative)) : parse_integer<uint64_t>(value);
  if (!bits) return false;
  if (type == 'n' || type == 'o') {
    if (!negative && *bits > uint64_t{INT64_MAX}) return false;
    writer.add_sint(number, static_cast<int64_t>(*bits));
  } else if (type == 'g' || type == 'x') {
    if (negative ? *negative < INT32_MIN : *bits > UINT32_MAX) return false;
    writer.add_fixed32(number, static_cast<uint32_t>(*bits));
  } else if (type == 'h' || type == 'y') {
    writer.add_fixed64(number, *bits);
  } else {
    writer.add_uint(number, *bits);
  }
  return true;
}

bool add_maps_value(wire::Writer& writer, uint32_t number, char type, Bytes value) {
  if (type == 's') {
    writer.add_bytes(number, maps_string(value));
    return true;
  }
  if (type == 'z' || type == 'B') {
    const std::optional<std::string> bytes = decode_base64(percent_decode(value));
    if (bytes) writer.add_bytes(number, *bytes);
    return bytes.has_value();
  }
  if (type == 'd') {
    const std::optional<double> real = parse_real<double>(value);
    if (real) writer.add_double(number, *real);
    return real.has_value();
  }
  if (type == 'f') {
    const std::optional<float> real = parse_real<float>(value);
    if (real) writer.add_float(number, *real);
    return real.has_value();
  }
  return add_maps_integer(writer, number, type, value);
}

}  // namespace

bool starts_as_maps(Bytes text) {
  const size_t type_at = text.find_first_not_of("0123456789", 1);
  return text.starts_with('!') && type_at > 1 && type_at < text.size() &&
         is_one_of(text[type_at], kMapsTypes);
}

Spelled read_maps(Bytes text) {
  /// A message says how many fields it has, counting those inside its own messages.
  struct OpenMessage {
    wire::Writer::Mark mark;
    uint32_t number;
    size_t last_field;
  };
  Spelled result{"a Google Maps parameter"};
  wire::Writer writer;
  std::vector<OpenMessage> open;
  size_t fields = 0;
  const auto close_up_to = [&](size_t field) {
    for (; !open.empty() && open.back().last_field <= field; open.pop_back())
      writer.end_len(open.back().mark, open.back().number);
  };
  for (text = trim(text); !text.empty(); close_up_to(fields)) {
    const Bytes field = text.substr(0, text.find('!', 1));
    const size_t type_at = field.find_first_not_of("0123456789", 1);
    const uint32_t number = starts_as_maps(field)
                                ? parse_integer<uint32_t>(field.substr(1, type_at - 1)).value_or(0)
                                : 0;
    bool is_valid = number != 0 && number <= wire::kMaxFieldNumber;
    ++fields;
    if (is_valid && field[type_at] == 'm') {
      const std::optional<uint32_t> count = parse_integer<uint32_t>(field.substr(type_at + 1));
      is_valid = count && (open.empty() || fields + *count <= open.back().last_field);
      if (is_valid) open.push_back({writer.begin(), number, fields + *count});
    } else if (is_valid) {
      is_valid = add_maps_value(writer, number, field[type_at], field.substr(type_at + 1));
    }
    if (!is_valid) {
      constexpr size_t kShown = 24;
      result.fault = quote(field.substr(0, kShown)) + " is not a field that fits here";
      break;
    }
    text.remove_prefix(field.size());
  }
  if (result.fault.empty() && !open.empty())
    result.fault =
        "the parameter is cut off: it lacks " + count_of(open[0].last_field - fields, "field");
  result.fault_at = text.data();
  close_up_to(SIZE_MAX);
  result.bytes = writer.take();
  return result;
}

}  // namespace pbdump
