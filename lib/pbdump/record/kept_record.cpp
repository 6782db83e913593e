#include "pbdump/record/kept_record.h"

namespace pbdump {

KeptRecord::KeptRecord(const Record& record) : parts_(std::make_unique<Parts>(Parts{record})) {
  Record& kept = parts_->record;
  if (kept.origin.call != nullptr) {
    parts_->call = *kept.origin.call;
    kept.origin.call = &parts_->call;
  }
  const auto for_each_view = [&](auto visit) {
    visit(kept.bytes);
    kept.frame.for_each_view(visit);
    kept.origin.for_each_text(visit);
    parts_->call.for_each_text(visit);
  };
  size_t size = 0;
  for_each_view([&](Bytes& view) { size += view.size(); });
  std::string& storage = parts_->storage;
  storage.reserve(size);
  for_each_view([&](Bytes& view) {
    const size_t start = storage.size();
    view = Bytes(storage.append(view)).substr(start);
  });
}

}  // namespace pbdump
