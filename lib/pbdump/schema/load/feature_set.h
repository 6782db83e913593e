#pragma once

#include <google/protobuf/descriptor.pb.h>

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace pbdump {

/// The fields of google.protobuf.FeatureSet that bear on data, and their values.
enum class Feature : uint8_t {
  FieldPresence = 1,
  EnumType = 2,
  RepeatedFieldEncoding = 3,
  Utf8Validation = 4,
  MessageEncoding = 5,
  JsonFormat = 6,
};

struct FeatureValue {
  Feature feature;
  uint8_t number;
};

constexpr FeatureValue kExplicitPresence{Feature::FieldPresence, 1};
constexpr FeatureValue kImplicitPresence{Feature::FieldPresence, 2};
constexpr FeatureValue kLegacyRequired{Feature::FieldPresence, 3};
constexpr FeatureValue kOpenEnum{Feature::EnumType, 1};
constexpr FeatureValue kClosedEnum{Feature::EnumType, 2};
constexpr FeatureValue kPacked{Feature::RepeatedFieldEncoding, 1};
constexpr FeatureValue kExpanded{Feature::RepeatedFieldEncoding, 2};
constexpr FeatureValue kVerifyUtf8{Feature::Utf8Validation, 2};
constexpr FeatureValue kAnyBytes{Feature::Utf8Validation, 3};
constexpr FeatureValue kLengthPrefixed{Feature::MessageEncoding, 1};
constexpr FeatureValue kDelimited{Feature::MessageEncoding, 2};
constexpr FeatureValue kStrictJson{Feature::JsonFormat, 1};
constexpr FeatureValue kBestEffortJson{Feature::JsonFormat, 2};

struct NamedFeature {
  std::string_view name;
  std::string_view value_name;
  FeatureValue value;
};

/// Every value as a .proto file spells it. Those of one feature are together.
std::span<const NamedFeature> named_features();

/// The number of `features` in each kind of options.
template <class Options>
inline constexpr int kFeaturesField = 0;
template <>
inline constexpr int kFeaturesField<google::protobuf::FileOptions> = 50;
template <>
inline constexpr int kFeaturesField<google::protobuf::MessageOptions> = 12;
template <>
inline constexpr int kFeaturesField<google::protobuf::FieldOptions> = 21;
template <>
inline constexpr int kFeaturesField<google::protobuf::EnumOptions> = 7;

/// A google.protobuf.FeatureSet, which this libprotobuf holds only as an unknown field of options.
class FeatureSet {
 public:
  static FeatureSet of_proto2();
  static FeatureSet of_proto3();
  /// The defaults are the same in every edition so far.
  static FeatureSet of_editions();
  /// Of a file that has not been lowered.
  static FeatureSet of_file(const google::protobuf::FileDescriptorProto& file);

  bool operator==(const FeatureSet&) const = default;
  bool has(FeatureValue value) const {
    return values_[static_cast<size_t>(value.feature)] == value.number;
  }
  void set(FeatureValue value) { values_[static_cast<size_t>(value.feature)] = value.number; }

  /// These, overlaid with what the options say.
  template <class Options>
  FeatureSet within(const Options& options) const {
    return overlaid(options.unknown_fields(), kFeaturesField<Options>);
  }
  /// Adds those that are set to the options.
  template <class Options>
  void write_to(Options& options) const {
    options.mutable_unknown_fields()->AddLengthDelimited(kFeaturesField<Options>, encoded());
  }

 private:
  static FeatureSet of(std::initializer_list<FeatureValue> values);
  FeatureSet overlaid(const google::protobuf::UnknownFieldSet& options, int number) const;
  std::string encoded() const;

  /// By field number; 0 where it is not set.
  std::array<uint8_t, 7> values_{};
};

}  // namespace pbdump
