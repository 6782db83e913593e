#include "pbdump/input/packing.h"

#include "pbdump/detect/signatures.h"

namespace pbdump {

void Unpacker::advance(size_t size, bool gave_content, bool ends_member) {
  if (packaging_ != nullptr && !has_content_) {
    member_ += compressed_.first(size);
    const bool is_first = packaging_->members == 0;
    has_content_ = gave_content || (ends_member && is_first && !is_skippable_frame(member_));
    if (has_content_ && packaging_->members++ == 0) packaging_->head = member_;
    if (!has_content_ && ends_member)
      (is_first ? packaging_->before : packaging_->after) += member_;
    if (has_content_ || ends_member) member_.clear();
  }
  has_content_ &= !ends_member;
  compressed_.consume(size);
}

}  // namespace pbdump
