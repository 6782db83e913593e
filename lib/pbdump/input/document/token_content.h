#pragma once

#include <string>

#include "pbdump/wire/bytes.h"

/// What is inside a string, a cell or a query's value, once its bounds are known.
namespace pbdump {

/// MIME and Android break base64 into lines, even inside a string.
bool is_base64_in_lines(Bytes text);

/// A form writes a space as +. Whatever writes it as %20 may leave a + as it is.
std::string bytes_of_query_value(Bytes value);

/// The inside of a cell of CSV, with one quote for each pair.
std::string with_single_quotes(Bytes doubled);

/// Python's b'...', if the quotes around it have not escaped its backslashes again.
bool is_unescaped_literal(Bytes text);

}  // namespace pbdump
