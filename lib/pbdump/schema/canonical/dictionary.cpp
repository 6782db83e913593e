#include "pbdump/schema/canonical/dictionary.h"

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/schema/canonical/occurrence.h"

namespace pbdump::canonical {

Member& Members::numbered(uint32_t number) {
  return *std::ranges::lower_bound(all, number, {}, &Member::number);
}

std::string Members::lacks(std::string_view name) const {
  if (shape->name.empty()) return "is in a message whose type the schema lacks";
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const Member& member : all) names.emplace_back(member.name);
  return "is not a field of " + shape->name + did_you_mean(name, names);
}

std::string lacks_value(const EnumType& type, std::string_view name) {
  std::vector<std::string> names;
  names.reserve(type.numbers.size());
  for (const auto& [known, number] : type.numbers) names.push_back(known);
  return "is not a value of " + type.name + did_you_mean(name, names);
}

Members& Dictionary::of(const MessageShape& type) {
  Members& members = types_[&type];
  if (members.shape != nullptr) return members;
  members.shape = &type;
  for (const FieldShape* const field : type.fields()) {
    const Declaration* const declared = field->declared;
    if (declared == nullptr) continue;
    members.all.push_back(
        {.shape = field,
         .declared = declared,
         .name = notation_ == Notation::Json ? declared->json_name : declared->text_name,
         .number = field->number,
         .position = static_cast<uint32_t>(members.all.size())});
  }
  for (Member& member : members.all) {
    if (!members.by_name.emplace(member.name, &member).second) member.name = member.declared->name;
    if (std::ranges::count(type.required, member.declared) > 0) members.required.push_back(&member);
  }
  // Both notations also take the name in the .proto, where that is no other field's.
  for (Member& member : members.all) members.by_name.emplace(member.declared->name, &member);
  return members;
}

Members& Dictionary::inside(Member& member) {
  if (member.inner == nullptr) member.inner = &of(type_in(*member.shape));
  return *member.inner;
}

Members* Dictionary::find_by_url(std::string_view url) {
  const MessageShape* const type = shapes_.find_by_url(url);
  return type == nullptr ? nullptr : &of(*type);
}

}  // namespace pbdump::canonical
