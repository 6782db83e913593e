#pragma once

#include <array>
#include <list>
#include <optional>
#include <vector>

#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/learned/type_field.h"

namespace pbdump::capture {

/// Passes on the payloads of home-made frames, each under its type. The first ones wait a little,
/// until it shows which bytes of the header are the type.
class HeadedMessages {
 public:
  HeadedMessages(Link& link, Carrier protocol);
  HeadedMessages(const HeadedMessages&) = delete;
  HeadedMessages& operator=(const HeadedMessages&) = delete;
  ~HeadedMessages() { stop_waiting(); }

  void add(Side side, const Layout& layout, Bytes frame);
  /// Passes on what is waiting, and lets nothing wait again.
  void release();

  /// Releases those of the capture that have waited long enough.
  static void check_patience(Context& context);

 private:
  struct Waiting {
    Side side;
    int64_t time;
    std::string frame;
  };

  void sample(Side side, Bytes frame);
  void pass_on(Side side, Bytes frame);
  void describe();
  void stop_waiting();

  Link& link_;
  Carrier protocol_;
  uint16_t server_port_ = 0;
  Layout layout_;
  std::optional<TypeField> type_;
  std::vector<FrameSample> samples_;
  std::vector<Waiting> waiting_;
  std::optional<std::list<HeadedMessages*>::iterator> turn_;
  bool is_released_ = false;
  Weight sample_bytes_;
  Weight waiting_bytes_;
};

/// The same for both directions, which share one unless their headers differ in size.
class HeadedTraffic {
 public:
  HeadedTraffic(Link& link, Carrier protocol) : kinds_{{{link, protocol}, {link, protocol}}} {}

  void add(Side side, const Layout& layout, Bytes frame);
  void release();

 private:
  std::array<HeadedMessages, 2> kinds_;
  size_t first_header_size_ = 0;
};

}  // namespace pbdump::capture
