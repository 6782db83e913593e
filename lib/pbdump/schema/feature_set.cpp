#include "pbdump/schema/feature_set.h"

#include <string>

#include "pbdump/wire/reader.h"

namespace pbdump {

FeatureSet FeatureSet::of(std::initializer_list<FeatureValue> values) {
  FeatureSet features;
  for (const FeatureValue value : values) features.set(value);
  return features;
}

FeatureSet FeatureSet::of_proto2() {
  return of({kExplicitPresence, kClosedEnum, kExpanded, kAnyBytes, kLengthPrefixed});
}

FeatureSet FeatureSet::of_proto3() {
  return of({kImplicitPresence, kOpenEnum, kPacked, kVerifyUtf8, kLengthPrefixed});
}

FeatureSet FeatureSet::of_editions() {
  return of({kExplicitPresence, kOpenEnum, kPacked, kVerifyUtf8, kLengthPrefixed});
}

FeatureSet FeatureSet::overlaid(const google::protobuf::UnknownFieldSet& options,
                                int number) const {
  FeatureSet merged = *this;
  for (int i = 0; i < options.field_count(); ++i) {
    const google::protobuf::UnknownField& option = options.field(i);
    if (option.number() != number || option.type() != option.TYPE_LENGTH_DELIMITED) continue;
    for (wire::Reader feature(option.length_delimited()); feature.next();) {
      const wire::Token& token = feature.token();
      if (token.number < values_.size() && token.type == wire::WireType::Varint && token.value != 0)
        merged.values_[token.number] = static_cast<uint8_t>(token.value);
    }
  }
  return merged;
}

std::string FeatureSet::encoded() const {
  std::string bytes;
  for (size_t number = 1; number < values_.size(); ++number) {
    if (values_[number] == 0) continue;
    // Tags and values are all one byte long.
    bytes += static_cast<char>(number << 3);
    bytes += static_cast<char>(values_[number] & 0x7f);
  }
  return bytes;
}

}  // namespace pbdump
