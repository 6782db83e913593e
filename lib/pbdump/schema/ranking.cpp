#include "pbdump/schema/ranking.h"

#include <fmt/core.h>

#include <algorithm>
#include <bitset>
#include <functional>
#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/shape/interpret.h"
#include "pbdump/wire/extent.h"

namespace pbdump {
namespace {

constexpr int kBudget = 2000;
constexpr int kFieldsPerLevel = 200;
constexpr int kLevels = 12;
constexpr int kFieldScore = 4;
constexpr int kMisfitCost = 12;
/// With more types than this, a look at the first fields picks those that are weighed in full.
constexpr size_t kShortlist = 64;
constexpr int kScreeningMargin = 2 * kMisfitCost;
/// Among thousands of types, some one fits a few fields of nearly any message.
constexpr int kSureFields = 6;

/// Whether the value is one that a guess would give the same type.
bool looks_the_part(const Item& item) {
  const Type type = item.reading.type;
  if (type == Type::Enum || type == Type::Bool) return true;
  if (item.type == wire::WireType::Varint)
    return !looks_negative(item.value) || type == Type::Int32 || type == Type::Int64;
  if (item.type != wire::WireType::Len)
    return (guess_number(item.type, item.value) == type) ||
           (type != Type::Float && type != Type::Double);
  if (item.payload().empty()) return true;
  const Type guessed = guess_misfit(item.payload()).type;
  return guessed == type || (item.reading.packed && guessed != Type::String);
}

/// `is_first` is false within the later values of a repeated field.
void weigh(Bytes message, const MessageShape& shape, int levels, int& budget, TypeRanking::Fit& fit,
           bool is_first = true) {
  std::bitset<256> slots;
  const char* const end = message.data() + message.size();
  const char* at = message.data();
  Item item;
  uint32_t previous = 0;
  for (int count = 0; at != end && count < kFieldsPerLevel && budget-- > 0;
       ++count, at = item.end) {
    item = {};
    const wire::Fault fault = wire::read_token(at, end, item);
    if (fault != wire::Fault::None && fault != wire::Fault::PayloadCut) return;
    const FieldShape* const field = shape.find(item.number);
    item.declared = field == nullptr ? nullptr : field->declared;
    const auto [payload, field_end] = wire::extent_of(item, end);
    item.end = field_end;
    bool fits = item.declared != nullptr && interpret_declared(item, 1) && !item.problems.any();
    if (fits && item.declared->slot < slots.size()) {
      // Messages joined end to end repeat their singular fields, so that costs little.
      fit.score -= slots[item.declared->slot] ? kFieldScore : 0;
      slots.set(item.declared->slot);
    }
    const bool nested = fits && is_nested(item.reading.type);
    fits &= !nested || fault != wire::Fault::None || is_message(payload);
    ++fit.fields;
    fit.misfits += fits ? 0 : 1;
    if (!fits) {
      fit.score -= kMisfitCost;
    } else if (nested || looks_the_part(item)) {
      fit.score += kFieldScore;
      if (item.number != previous && is_first) ++fit.distinct;
    } else {
      fit.score += kFieldScore / 2;
    }
    const bool repeats = std::exchange(previous, item.number) == item.number;
    if (fits && nested && levels > 0 && field->message != nullptr)
      weigh(payload, *field->message, levels - 1, budget, fit, is_first && !repeats);
  }
  for (const Declaration* const field : shape.required) {
    if (at == end && field->slot < slots.size() && !slots[field->slot]) fit.score -= kMisfitCost;
  }
}

}  // namespace

TypeRanking::TypeRanking(Shapes& shapes, const std::vector<std::string>& candidates) {
  for (const std::string& name : candidates) fits_.push_back({&shapes.named(name)});
}

void TypeRanking::screen(Bytes message, int budget) {
  if (fits_.size() <= kShortlist) return;
  std::vector<int> scores;
  for (Fit fit : fits_) {
    int left = budget;
    weigh(message, *fit.type, kLevels, left, fit);
    scores.push_back(fit.score);
  }
  std::vector<int> best = scores;
  std::partial_sort(best.begin(), best.begin() + kShortlist, best.end(), std::greater());
  const int least = std::min(best[kShortlist - 1] + 1, best[0] - kScreeningMargin);
  std::vector<Fit> kept;
  for (size_t i = 0; i < fits_.size(); ++i) {
    if (scores[i] >= least || (scores[i] + 1 == least && kept.size() < kShortlist))
      kept.push_back(fits_[i]);
  }
  fits_ = std::move(kept);
}

void TypeRanking::add(Bytes message) {
  for (const int budget : {12, 48, 192}) screen(message, budget);
  for (Fit& fit : fits_) {
    int budget = kBudget;
    weigh(message, *fit.type, kLevels, budget, fit);
  }
  std::ranges::stable_sort(fits_, [](const Fit& a, const Fit& b) { return a.score > b.score; });
}

const MessageShape* TypeRanking::winner() const {
  if (fits_.empty() || (fits_[0].fields > 0 && fits_[0].misfits == fits_[0].fields)) return nullptr;
  if (fits_.size() == 1) return fits_[0].type;
  return fits_[0].score > std::max(fits_[1].score, 0) ? fits_[0].type : nullptr;
}

const MessageShape* TypeRanking::sure_winner() const {
  if (winner() == nullptr || fits_[0].misfits > 0 || fits_[0].distinct < kSureFields)
    return nullptr;
  const bool has_rival = fits_.size() > 1 && fits_[1].misfits == 0;
  return has_rival ? nullptr : winner();
}

std::string TypeRanking::describe() const {
  constexpr size_t kFew = 5;
  std::vector<std::string> best;
  for (const Fit& fit : fits_) {
    if (best.size() == kFew) break;
    best.push_back(fmt::format("{} ({} of {} fit)", fit.type->name, fit.fields - fit.misfits,
                               count_of(static_cast<uint64_t>(fit.fields), "field")));
  }
  return join(best, ", ");
}

}  // namespace pbdump
