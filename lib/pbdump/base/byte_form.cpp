#include "pbdump/base/byte_form.h"

#include "pbdump/base/base64.h"
#include "pbdump/base/hex.h"

namespace pbdump {

void write_piece(Output& out, Bytes bytes, ByteForm form) {
  switch (form) {
    case ByteForm::Binary: return out.write(bytes);
    case ByteForm::Hex: return write_hex(out, bytes);
    case ByteForm::Base64: return write_base64(out, bytes);
  }
}

void write_bytes(Output& out, Bytes bytes, ByteForm form) {
  write_piece(out, bytes, form);
  if (form != ByteForm::Binary) out.put('\n');
}

}  // namespace pbdump
