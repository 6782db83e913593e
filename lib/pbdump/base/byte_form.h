#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "pbdump/base/output.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// The ways in which bytes are written out.
enum class ByteForm : uint8_t { Binary, Hex, Base64 };

constexpr std::array<std::string_view, 3> kByteFormNames{"binary", "hex", "base64"};

/// A piece of a longer run. Base64 is padded unless its size is a multiple of three.
void write_piece(Output& out, Bytes bytes, ByteForm form);

/// The bytes themselves, or a line of hex or base64.
void write_bytes(Output& out, Bytes bytes, ByteForm form);

}  // namespace pbdump
