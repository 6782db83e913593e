#include "pbdump/schema/reflected.h"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/message.h>
#include <google/protobuf/text_format.h>

#include "pbdump/text/strings.h"
#include "pbdump/wire/extent.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

namespace pb = google::protobuf;

bool merge(pb::Message& message, Bytes bytes, const Limits& limits) {
  if (bytes.size() > INT32_MAX) return false;
  pb::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes.data()),
                                 static_cast<int>(bytes.size()));
  input.SetRecursionLimit(static_cast<int>(std::min(limits.max_depth, kMaxReflectionDepth)));
  return message.MergePartialFromCodedStream(&input) && input.ConsumedEntireMessage();
}

class OutputAdaptor : public pb::io::CopyingOutputStream {
 public:
  explicit OutputAdaptor(Output& out) : out_(out) {}

  bool Write(const void* buffer, int size) override {
    out_.write({static_cast<const char*>(buffer), static_cast<size_t>(size)});
    return true;
  }

 private:
  Output& out_;
};

/// A group goes by its type's name. A delimited field of an edition keeps its own.
class FieldNamer : public pb::TextFormat::FastFieldValuePrinter {
 public:
  using FastFieldValuePrinter::PrintFieldName;
  void PrintFieldName(const pb::Message& message, const pb::Reflection* reflection,
                      const pb::FieldDescriptor* field,
                      pb::TextFormat::BaseTextGenerator* out) const override {
    const bool delimited = field->type() == pb::FieldDescriptor::TYPE_GROUP &&
                           !field->is_extension() &&
                           lower(field->message_type()->name()) != field->name();
    delimited ? out->PrintString(field->name())
              : FastFieldValuePrinter::PrintFieldName(message, reflection, field, out);
  }
};

}  // namespace

std::string parse_valid_fields(pb::Message& message, Bytes bytes, const Limits& limits) {
  if (merge(message, bytes, limits)) return {};
  const wire::Scan scan = wire::scan(bytes, limits.max_depth);
  std::string fault = scan.error ? scan.error.message() : "";
  const char* const end = bytes.data() + scan.whole;
  std::string accepted;
  wire::Token token;
  for (const char* at = bytes.data();
       at != end && wire::read_token(at, end, token) == wire::Fault::None; at = token.end) {
    token.end = wire::extent_of(token, end).end;
    message.Clear();
    if (merge(message, token.bytes(), limits)) {
      accepted += token.bytes();
    } else if (fault.empty()) {
      fault = fmt::format(
          "field {} at offset {} is left out: it holds invalid UTF-8, a malformed payload, or "
          "nesting deeper than --max-depth",
          token.number, at - bytes.data());
    }
  }
  message.Clear();
  merge(message, accepted, limits);
  return fault;
}

std::string serialize(const pb::Message& message) {
  std::string bytes;
  pb::io::StringOutputStream stream(&bytes);
  pb::io::CodedOutputStream output(&stream);
  output.SetSerializationDeterministic(true);
  message.SerializePartialToCodedStream(&output);
  output.Trim();
  return bytes;
}

std::string write_protoc_text(Output& out, Bytes message, const Reflection& reflection) {
  const std::unique_ptr<pb::Message> parsed = reflection.schema.new_message(reflection.type);
  std::string fault = parse_valid_fields(*parsed, message, reflection.limits);
  OutputAdaptor adaptor(out);
  pb::io::CopyingOutputStreamAdaptor stream(&adaptor);
  pb::TextFormat::Printer printer;
  printer.SetDefaultFieldValuePrinter(new FieldNamer);  // The printer owns it.
  printer.Print(*parsed, &stream);
  return fault;
}

}  // namespace pbdump
