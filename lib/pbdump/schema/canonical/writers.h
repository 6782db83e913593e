#pragma once

#include <set>
#include <string>

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

/// The forms that show a message as a parser holds it: fields in the order of their numbers, the
/// last value of each, and submessages merged. The subject's shape must be a schema's type.
namespace pbdump::canonical {

struct Outcome {
  Findings findings;  ///< Its problems alone.
  /// The place and cause of the first thing that a parser would refuse. That is left out.
  std::string fault;
  size_t fault_offset = SIZE_MAX;
  /// The same of the first value whose stand-in would read back as another value.
  std::string misfit;
  size_t misfit_offset = SIZE_MAX;
  /// A few of the things that the form cannot carry.
  std::set<std::string> losses;

  void fail(size_t offset, std::string text);
  void misstate(size_t offset, std::string text);
  void lose(std::string what);
  void add(const Outcome& other);
};

/// What `protoc --decode` prints.
Outcome write_text_format(Output& out, const Subject& subject);

enum class Spacing : uint8_t { Compact, Pretty };

Outcome write_protojson(Output& out, const Subject& subject, Spacing spacing,
                        const ProtoJsonOptions& options = {});

// Reals as protoc prints them: %.6g or %.15g if that reads back the same, or else %.9g or %.17g.
// Each needs kMaxNumberSize bytes of room.

char* put_text_float(char* at, float value);
char* put_text_double(char* at, double value);

}  // namespace pbdump::canonical
