#pragma once

#include <functional>
#include <list>
#include <map>
#include <set>

#include "pbdump/input/carver.h"
#include "pbdump/input/series.h"
#include "pbdump/record/kept_record.h"

namespace pbdump {

/// Where a carrier hands in its payloads. They wait until their series is settled, and all that the
/// carrier says meanwhile waits behind them, so the output keeps the order of the input.
class SeriesQueue : public Receiver {
 public:
  /// What came of a payload. Its views last until the call returns.
  struct Result {
    Fate fate;
    const Record& payload;
    const Chain& chain;
    const Content& content;
    size_t messages;      ///< That were shown.
    bool has_neighbours;  ///< Its series holds messages.
    Receiver& receiver;   ///< For what is to be said in the payload's place.
  };
  using Done = std::function<void(const Result&)>;

  /// With no receiver, the payloads are only judged.
  SeriesQueue(Context& context, Receiver* receiver)
      : context_(context), receiver_(receiver), carver_(context, this->receiver()) {}

  /// `key` names the series for people: "topic a/b". What follows a tab in it is not shown.
  /// With none, the payload is judged alone.
  /// `where` has its origin, and any compression that the carrier has undone.
  void add(std::string_view key, const Payload& payload, const Record& where, Done done);
  /// Counts a payload that is plainly no message, which spares the carrier its origin. If it says
  /// false, the payload has yet to be added.
  bool dismisses(std::string_view key, const Payload& payload, std::string_view name = {});
  /// Counts a word that was not worth a look, since it was a chance to be lucky too.
  void count_try() { ++around_.tries; }

  /// For bytes that have no bounds to be judged by. False if nothing is found in them.
  bool carve(Source& bytes, const Origin& origin, StreamFacts stream = {}) {
    return carver_.add(bytes, origin, std::move(stream));
  }

  /// Runs `action` once all that came before it is out.
  void then(std::function<void(Receiver&)> action);
  /// `amend` is called just before the event would go out, and says whether it does.
  void event_if(const Event& event, std::function<bool(Event&)> amend);

  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;

  /// Passes on all that can be decided, even ahead of what cannot. It is for when the input pauses.
  void hurry();
  /// Decides all that waits. More may be added after it.
  void flush();

  size_t count() const { return known_.size(); }
  bool has(std::string_view key) const { return known_.contains(key); }
  bool holds_messages(std::string_view key) { return find(key).series.holds_messages(); }

 private:
  struct Known {
    std::string_view key;
    Series series;
    uint64_t added = 0;
    uint64_t decided = 0;  ///< So many of them need wait no longer.
    Layout noted = {};
    bool has_shown = false;
    /// The words that were passed over before it showed a message, and where the first was.
    uint64_t passed_over = 0;
    std::string first_passed = {};
  };

  /// A payload, a message or an action.
  struct Entry {
    KeptRecord record;
    Known* known = nullptr;
    uint64_t number = 0;
    Payload payload = {};
    std::string fault = {};
    Done done = {};
    std::function<void(const Record&, Receiver&)> action = {};

    bool was_hurried = false;

    bool is_ready() const { return known == nullptr || number < known->decided; }
  };

  Known& find(std::string_view key);
  void settle(Known& known, bool is_final);
  void hold(Entry entry);
  void release();
  void pass_on(Entry& entry);
  void judge(Known& known, const Payload& payload, const Record& where, const Done& done);
  void account(Known& known, Fate fate, const Payload& payload, const Origin& origin);
  void note_layout(Known& known);
  Receiver& receiver();

  Context& context_;
  Receiver* receiver_;
  Carver carver_;
  std::map<std::string, Known, std::less<>> known_;
  Series::Surroundings around_;
  std::list<Entry> entries_;
  size_t held_bytes_ = 0;
  size_t sample_bytes_ = 0;
  bool has_news_ = false;  ///< Since the last hurry.
  std::set<std::string> notes_;
  Content content_;
};

}  // namespace pbdump
