#pragma once

#include <array>
#include <memory>

#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {

/// An exchange with a proxy, after which each side goes on in the real protocol.
class Preamble : public Protocol {
 public:
  void data(Side side, Bytes bytes) final;
  void gap(Side side, uint64_t size) final;
  void end(std::string_view why) final;

 protected:
  /// What the first of a side's unread bytes are.
  struct Step {
    enum Kind : uint8_t {
      kIncomplete,
      kMessage,
      kLastMessage,
      kDeadEnd  ///< Nothing that can be read will follow on this connection.
    };
    Kind kind = kIncomplete;
    size_t size = 0;
  };

  Preamble(Link& link, Side client);

  /// These must not stay incomplete without bound.
  virtual Step read_client(Bytes bytes) = 0;
  virtual Step read_server(Bytes bytes) = 0;

  /// Each of these gives a dead end.
  Step refuse(const std::string& message);
  Step skip(std::string_view noun, std::string_view why);

 private:
  Protocol& inner();

  Link& link_;
  Side client_;
  std::array<Buffer, 2> unread_;
  std::array<bool, 2> is_through_{};
  bool is_dead_ = false;
  std::unique_ptr<Protocol> inner_;
  Weight weight_;
};

}  // namespace pbdump::capture
