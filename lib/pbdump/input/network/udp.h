#pragma once

#include <array>
#include <map>

#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/learned/datagrams.h"

namespace pbdump::capture {

/// Messages in UDP datagrams, bare or after a header. Nothing declares them, so a short one is
/// believed only between endpoints whose other datagrams are mostly messages too.
class UdpFlows {
 public:
  explicit UdpFlows(Context& context) : context_(context), headed_(context) {}

  void add(const Datagram& datagram);
  void finish() { headed_.finish(); }

 private:
  using Ends = std::array<Endpoint, 2>;

  struct Flow {
    int64_t balance = 0;  ///< Messages less other datagrams.
    /// Of the latest message, and so the first to be tried.
    Framing framing = Framing::Grpc;
  };

  bool add_if_usual(const Ends& ends, Bytes payload, Flow& flow);
  void add_as_named(const Ends& ends, Bytes payload);

  Context& context_;
  HeadedDatagrams headed_;
  std::map<Ends, Flow> flows_;
};

}  // namespace pbdump::capture
