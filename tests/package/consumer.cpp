#include <pbdump/decode.h>
#include <pbdump/json.h>
#include <pbdump/wire/packed.h>
#include <pbdump/wire/writer.h>

#include <cstdio>

int main() {
  const std::string bytes = pbdump::wire::Writer().add_uint(1, 150).add_bytes(2, "lamp").take();
  const pbdump::Message message = pbdump::decode(bytes);
  const bool round_trips = pbdump::from_json(pbdump::to_json(bytes)).bytes == bytes;
  std::printf("%zu fields, %s\n", message.fields.size(), round_trips ? "lossless" : "changed");
}
