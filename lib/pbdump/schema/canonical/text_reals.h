#pragma once

/// Reals as protoc prints them: %.6g or %.15g if that reads back the same, or else %.9g or %.17g.
/// Each needs kMaxNumberSize bytes of room.
namespace pbdump::canonical {

char* put_text_float(char* at, float value);
char* put_text_double(char* at, double value);

}  // namespace pbdump::canonical
