#include "pbdump/input/carver.h"

#include <algorithm>
#include <utility>

#include "pbdump/input/ledger.h"
#include "pbdump/input/part_receiver.h"
#include "pbdump/input/scanner.h"

namespace pbdump {

bool Carver::add(Source& bytes, const Origin& origin, StreamFacts stream) {
  constexpr size_t kMostPorts = 32;
  const auto where = std::make_shared<KeptRecord>(Record{.origin = origin});
  const auto on_find = [this, where,
                        arrivals = std::move(stream.arrivals)](const scan::Find& find) {
    const Origin& around = (*where)->origin;
    if (!find.is_sure)
      return context_.ledger().skip("find", kInDoubt, around.call == nullptr ? around.place : "");
    std::string texts;
    Record record = scan::record_of(find, around, texts);
    if (around.call == nullptr) return receiver_.message(record);
    Sighting seen = *around.call;
    if (seen.protocol == Carrier::Tcp || seen.protocol == Carrier::Udp)
      seen.protocol = Carrier::Carved;
    const auto arrival =
        std::ranges::lower_bound(arrivals, find.offset + find.bytes.size(), {}, &Arrival::end);
    if (arrival != arrivals.end() && seen.time && find.place.empty()) seen.time = arrival->time;
    record.origin.call = &seen;
    found_.emplace_back(record);
  };
  PartReceiver placed(receiver_, origin);
  const Report report = [&](const Diagnostic& said) { placed.diagnostic(said); };
  if (origin.call == nullptr)
    return scan::find_messages(bytes, context_.limits(), on_find, report).finds > 0;

  const auto series = by_port_.try_emplace(origin.call->server_port).first;
  series->second.set_torn(stream.is_torn);
  const bool has_finds =
      scan::find_messages(bytes, context_.limits(), series->second, on_find, report).finds > 0;
  if (series->second.is_empty()) by_port_.erase(series);
  if (by_port_.size() > kMostPorts) {
    flush();
    by_port_.clear();
  }
  release();
  return has_finds;
}

void Carver::hurry() {
  for (auto& [port, series] : by_port_) {
    if (series.has_series()) series.flush();
  }
  release();
}

void Carver::flush() {
  for (auto& [port, series] : by_port_) series.flush();
  release();
}

void Carver::release() {
  std::vector<KeptRecord> found = std::exchange(found_, {});
  std::ranges::stable_sort(
      found, {}, [](const KeptRecord& record) { return record->origin.call->time.value_or(0); });
  for (const KeptRecord& record : found) receiver_.message(*record);
}

}  // namespace pbdump
