#pragma once

#include <string>
#include <vector>

#include "pbdump/record/record.h"

namespace pbdump {

/// How a call ended, from gRPC trailers or from the JSON that Connect sends.
struct CallStatus {
  std::optional<int64_t> code;
  std::string message;
  std::vector<Event::Attachment> details;

  /// Takes one header or trailer, whose name is in lower case. Others are ignored.
  void read_header(std::string_view name, std::string_view value);
  /// The header block in a gRPC-Web trailers frame.
  void read_trailers(Bytes block);
  /// The end of a Connect stream, or the body of a unary error. False if it is neither.
  bool read_connect_json(Bytes json, bool end_of_stream);

  /// "NOT_FOUND"
  std::string name() const;
  /// Adds the status to the event's summary, properties and attachments.
  void describe(Event& event) const;
};

/// For a frame whose flags say that it holds no plain message.
Event event_of_frame(const Record& record);

}  // namespace pbdump
