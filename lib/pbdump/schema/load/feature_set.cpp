#include "pbdump/schema/load/feature_set.h"

#include "pbdump/wire/reader.h"

namespace pbdump {

std::span<const NamedFeature> named_features() {
  static constexpr std::array<NamedFeature, 13> kNamed{{
      {"field_presence", "EXPLICIT", kExplicitPresence},
      {"field_presence", "IMPLICIT", kImplicitPresence},
      {"field_presence", "LEGACY_REQUIRED", kLegacyRequired},
      {"enum_type", "OPEN", kOpenEnum},
      {"enum_type", "CLOSED", kClosedEnum},
      {"repeated_field_encoding", "PACKED", kPacked},
      {"repeated_field_encoding", "EXPANDED", kExpanded},
      {"utf8_validation", "VERIFY", kVerifyUtf8},
      {"utf8_validation", "NONE", kAnyBytes},
      {"message_encoding", "LENGTH_PREFIXED", kLengthPrefixed},
      {"message_encoding", "DELIMITED", kDelimited},
      {"json_format", "ALLOW", kStrictJson},
      {"json_format", "LEGACY_BEST_EFFORT", kBestEffortJson},
  }};
  return kNamed;
}

FeatureSet FeatureSet::of(std::initializer_list<FeatureValue> values) {
  FeatureSet features;
  for (const FeatureValue value : values) features.set(value);
  return features;
}

FeatureSet FeatureSet::of_proto2() {
  return of(
      {kExplicitPresence, kClosedEnum, kExpanded, kAnyBytes, kLengthPrefixed, kBestEffortJson});
}

FeatureSet FeatureSet::of_proto3() {
  return of({kImplicitPresence, kOpenEnum, kPacked, kVerifyUtf8, kLengthPrefixed, kStrictJson});
}

FeatureSet FeatureSet::of_editions() {
  return of({kExplicitPresence, kOpenEnum, kPacked, kVerifyUtf8, kLengthPrefixed, kStrictJson});
}

FeatureSet FeatureSet::of_file(const google::protobuf::FileDescriptorProto& file) {
  if (file.syntax() == "editions") return of_editions().within(file.options());
  return file.syntax() == "proto3" ? of_proto3() : of_proto2();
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
