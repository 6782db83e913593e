#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pbdump/base/byte_form.h"
#include "pbdump/edit/edit.h"
#include "pbdump/output/dumper.h"
#include "pbdump/read/message_reader.h"
#include "pbdump/render/options.h"
#include "pbdump/schema/canonical/readers.h"

namespace pbdump::app {

enum class When : uint8_t { Auto, Always, Never };
enum class ReportForm : uint8_t { Text, Json, Html };

/// One use of -x.
struct InlineInput {
  std::string text;
  size_t arguments_before = 0;
};

/// What the command line said.
struct Options {
  std::vector<std::string> arguments;
  std::vector<InlineInput> data;  ///< In the order given.
  bool help = false;
  bool version = false;

  ReadOptions read;
  bool from_json = false;
  DumpScope scope;
  bool lists_files = false;
  std::vector<Edit> edits;

  /// --to, as each command takes it.
  const ViewKind* view = &view_kinds().front();
  std::optional<ByteForm> byte_form;
  ReportForm report_form = ReportForm::Text;

  std::string output;
  std::string output_directory;
  When open = When::Auto;
  When color = When::Auto;
  bool quiet = false;
  bool strict = false;
  bool full = false;
  bool pretty = false;
  bool all_readings = false;
  ProtoJsonOptions protojson;
  bool writes_descriptor_set = false;

  std::optional<canonical::Notation> notation;
  bool ignore_unknown = false;
  std::optional<uint32_t> schema_id;
  bool zigzag = false;
  bool decode = false;

  const Limits& limits() const { return read.input.limits; }
};

}  // namespace pbdump::app
