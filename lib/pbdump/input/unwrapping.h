#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pbdump/input/messages.h"

namespace pbdump {

class TrialReceiver;

/// Documents and containers count too.
constexpr size_t kMostLayers = 8;

/// Takes the layers off one input or part, and is the context of the formats that it asks.
class Unwrapping final : public Context {
 public:
  /// All four must outlive it.
  Unwrapping(Source& input, const InputOptions& options, Receiver& receiver, Budget& budget);

  Layers run();

  /// Makes it the context of this format.
  Context& of(const Format& format);
  /// Whether the bytes are a valid message, or start as an intact format does.
  bool is_promising();

  const Limits& limits() const override { return options_.limits; }
  const InputOptions& options() const override { return options_; }
  const Format& format() const override { return *format_; }
  std::string_view path() const override;
  bool is_named() const override { return is_named_; }
  bool is_inside(FormatKind kind) const override;
  bool is_nested() const override;
  Trial weigh(Bytes bytes, const Part& part) override;
  Budget& budget() override { return budget_; }
  bool is_trial() const override { return trial_ != nullptr; }
  std::any& memo() override { return memo_; }
  std::optional<Bytes> whole() override;
  using Context::read;
  size_t read(Source& bytes, const Part& part) override;
  bool admit_unpacked(uint64_t size) override;
  Receiver& receiver() override { return ledger_; }
  Ledger& ledger() override { return ledger_; }
  void describe(std::string text) override;
  std::string layers_of_parts() const override { return join(layers_of_parts_, " or "); }

 private:
  Unwrapping(Source& input, const Part& part, Receiver& receiver, const Unwrapping& parent);

  Fit choose();
  const Format* named_layer();
  Context* context_if_allowed(const Format& format);
  bool has_window() const { return options_.skip != 0 || options_.take.has_value(); }
  void cut_window();
  void cut_to_trial_size();
  void open_layer();
  void read_last_layer();
  void read_bare_message();
  bool carve(Bytes bytes);
  void advise(Bytes unread);
  void report_layers();
  void report_faults();
  uint64_t bytes_unpacked() const;
  bool admits_nested_part();

  Source& input_;
  Source* top_;
  /// What the user said that is still to be done.
  InputOptions options_;
  Ledger ledger_;
  Budget& budget_;
  const Unwrapping* parent_ = nullptr;
  Kinds kinds_ = kAllKinds;
  const Format* declared_ = nullptr;
  size_t outer_layers_ = 0;
  TrialReceiver* trial_ = nullptr;

  const Format* format_ = nullptr;
  bool is_named_ = false;
  std::any memo_;
  std::vector<std::unique_ptr<Source>> sources_;
  Layers layers_;
  std::string rival_;
  bool is_described_ = false;
  std::vector<std::string> layers_of_parts_;
};

/// A context for a caller that is not a format, such as a capture's body or a field's value.
/// Trials made through one share its budget.
class LoneContext : private Silence {
 public:
  LoneContext(Source& input, const InputOptions& options)
      : unwrapping_(input, options, *this, budget_) {}

  Context& of(const Format& format) { return unwrapping_.of(format); }
  Context& operator*() { return unwrapping_; }
  bool is_promising() { return unwrapping_.is_promising(); }

 private:
  Budget budget_;
  Unwrapping unwrapping_;
};

/// --lines: calls `read_one` for each line that is not blank. What it passes to its receiver gets
/// the line's number, and one note at the end says how all the lines were read.
void read_lines(Source& input, const InputOptions& options, Receiver& receiver,
                const std::function<void(Source&, const InputOptions&, Receiver&)>& read_one);

}  // namespace pbdump
