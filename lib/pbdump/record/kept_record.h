#pragma once

#include <memory>
#include <string>

#include "pbdump/record/record.h"

namespace pbdump {

/// A record that owns what it points to, and so outlives its input. Moving it moves no byte.
class KeptRecord {
 public:
  explicit KeptRecord(const Record& record);

  const Record& operator*() const { return parts_->record; }
  const Record* operator->() const { return &parts_->record; }
  /// The memory that it takes.
  size_t size() const { return sizeof(Parts) + parts_->storage.size(); }

 private:
  struct Parts {
    Record record;
    Sighting call;
    std::string storage;
  };

  std::unique_ptr<Parts> parts_;
};

}  // namespace pbdump
