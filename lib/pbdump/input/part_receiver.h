#pragma once

#include <string>
#include <vector>

#include "pbdump/input/context.h"

namespace pbdump {

/// Passes on what comes of a part, under the part's origin. Its note on layers is dropped.
class PartReceiver : public Receiver {
 public:
  PartReceiver(Receiver& receiver, const Origin& origin) : receiver_(receiver), outer_(origin) {}

  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;
  void descriptors(Bytes file_descriptor_set) override {
    receiver_.descriptors(file_descriptor_set);
  }

  size_t messages() const { return messages_; }

 private:
  /// Its views last until the next call.
  Origin within_part(Origin inner);

  Receiver& receiver_;
  const Origin& outer_;
  std::string place_;
  std::string series_;
  size_t messages_ = 0;
};

/// Adds up the evidence of what comes of a part, and says nothing.
class TrialReceiver : public Receiver {
 public:
  void message(const Record& record) override;
  void event(const Event& /*event*/) override {}
  void diagnostic(const Diagnostic& diagnostic) override;
  /// Only the start of the part is read, so its end will seem cut off.
  void expect_cut() { expects_cut_ = true; }

  Trial result(Layers layers) const;

 private:
  int bits_ = 0;
  size_t messages_ = 0;
  bool expects_cut_ = false;
  bool is_broken_ = false;
};

}  // namespace pbdump
