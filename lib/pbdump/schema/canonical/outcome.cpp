#include <iterator>
#include <string>
#include <utility>

#include "pbdump/schema/canonical/writers.h"

namespace pbdump::canonical {

void Outcome::fail(size_t offset, std::string text) {
  if (offset >= fault_offset) return;
  fault_offset = offset;
  fault = std::move(text);
}

void Outcome::misstate(size_t offset, std::string text) {
  if (offset >= misfit_offset) return;
  misfit_offset = offset;
  misfit = std::move(text);
}

void Outcome::lose(std::string what) {
  // Those that sort first are kept, so that the order in which threads finish does not show.
  constexpr size_t kMostLosses = 8;
  losses.insert(std::move(what));
  if (losses.size() > kMostLosses) losses.erase(std::prev(losses.end()));
}

void Outcome::add(const Outcome& other) {
  findings.add(other.findings);
  fail(other.fault_offset, other.fault);
  misstate(other.misfit_offset, other.misfit);
  for (const std::string& loss : other.losses) lose(loss);
}

}  // namespace pbdump::canonical
