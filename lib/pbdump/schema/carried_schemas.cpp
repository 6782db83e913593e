#include "pbdump/schema/carried_schemas.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

/// A loaded schema takes about ten times the size of its descriptors.
constexpr size_t kMostCarriedBytes = size_t{48} << 20;
/// What the well-known types add to each schema that is loaded.
constexpr size_t kCostOfLoading = size_t{32} << 10;
/// What keeping a descriptor costs beyond its bytes. This bounds their number.
constexpr size_t kCostOfKeeping = size_t{1} << 10;
constexpr size_t kMostMatches = 4096;

std::string_view server_of(const Sighting& call) {
  return call.direction == Direction::Response ? call.source : call.destination;
}

}  // namespace

CarriedSchemas::CarriedSchemas(const Limits& limits, Say report)
    : report_(std::move(report)), bytes_left_(std::min(kMostCarriedBytes, limits.max_size)) {}

bool CarriedSchemas::admit(size_t size) {
  if (size <= bytes_left_) {
    bytes_left_ -= size;
    return true;
  }
  if (!std::exchange(is_full_, true)) {
    report_(Severity::Warning,
            "the input carries more descriptors than are kept, so some types are guessed; write "
            "them out with pbdump schema, and pass that to " +
                name_of(Setting::Proto));
  }
  return false;
}

void CarriedSchemas::add_set(Bytes set) {
  Descriptors descriptors = descriptors_of_set(set, {.max_size = bytes_left_});
  if (descriptors.empty()) {
    report_(Severity::Warning, "a schema in the input is not a descriptor set");
    return;
  }
  const auto same = std::ranges::find_if(
      sets_, [&](const Collection& earlier) { return earlier.descriptors == descriptors; });
  if (same != sets_.end()) {
    std::rotate(sets_.begin(), same, same + 1);
    return;
  }
  size_t size = 0;
  for (const std::string& descriptor : descriptors) size += descriptor.size() + kCostOfKeeping;
  // It is loaded once at most, so its size is paid for now.
  if (admit(size)) sets_.insert(sets_.begin(), Collection{std::move(descriptors)});
}

void CarriedSchemas::observe(const Record& record) {
  if (!is_reflection(record.origin.call)) return;
  const std::string name(server_of(*record.origin.call));
  for (std::string& descriptor : reflected_descriptors(record)) {
    if (const auto known = servers_.find(name); known != servers_.end()) {
      const Descriptors& earlier = known->second.descriptors;
      if (std::ranges::find(earlier, descriptor) != earlier.end()) continue;
    }
    if (!admit(descriptor.size() + kCostOfKeeping)) return;
    Collection& server = servers_[name];
    server.size += descriptor.size();
    server.descriptors.push_back(std::move(descriptor));
    call_matches_.clear();
  }
}

void CarriedSchemas::load(Collection& collection) {
  const bool is_current = collection.loaded == collection.descriptors.size();
  if (is_current || !admit(collection.size + kCostOfLoading)) return;
  collection.loaded = collection.descriptors.size();
  schemas_.push_back(Schema::of(
      collection.descriptors, [&](const std::string& text) { report_(Severity::Warning, text); }));
  collection.schema = schemas_.back().get();
}

const CarriedSchemas::Match* CarriedSchemas::look_up(const Origin& origin) {
  const bool is_stated = !origin.type.empty();
  if (is_stated) {
    key_.assign(origin.series).append(" ").append(origin.type);
  } else if (origin.call != nullptr && !origin.call->method.empty()) {
    key_.assign(server_of(*origin.call))
        .append(name_of(origin.call->direction))
        .append(origin.call->method);
  } else {
    return nullptr;
  }
  auto& matches = is_stated ? stated_matches_ : call_matches_;
  auto found = matches.find(key_);
  if (found == matches.end()) {
    if (matches.size() == kMostMatches) matches.clear();
    Match match = is_stated ? match_stated(origin.type) : match_call(*origin.call);
    const auto is_its = [&](const auto& schema) { return schema.get() == match.schema; };
    const auto index = std::ranges::find_if(schemas_, is_its) - schemas_.begin();
    match.key = fmt::format(" {} {}", index, match.type);
    found = matches.emplace(key_, std::move(match)).first;
  }
  return found->second.type.empty() ? nullptr : &found->second;
}

CarriedSchemas::Match CarriedSchemas::match_stated(std::string_view type) {
  const std::string_view short_name = type.substr(type.rfind('.') + 1);
  const auto mentions_it = [&](const std::string& bytes) { return contains(bytes, short_name); };
  for (Collection& set : sets_) {
    if (set.schema == nullptr && std::ranges::any_of(set.descriptors, mentions_it)) load(set);
    if (set.schema != nullptr && set.schema->has_type(type))
      return {set.schema, std::string(type), {}};
  }
  return {};
}

CarriedSchemas::Match CarriedSchemas::match_call(const Sighting& call) {
  if (is_reflection(&call)) {
    if (reflection_.descriptors.empty()) reflection_.descriptors = descriptors_of_reflection();
    return match_call(call, reflection_);
  }
  if (const auto own = servers_.find(server_of(call)); own != servers_.end()) {
    if (Match match = match_call(call, own->second); !match.type.empty()) return match;
  }
  // A service is mostly reached at several addresses, and asked about itself at one.
  for (auto& [name, server] : servers_) {
    if (Match match = match_call(call, server); !match.type.empty()) return match;
  }
  return {};
}

CarriedSchemas::Match CarriedSchemas::match_call(const Sighting& call, Collection& server) {
  const auto type_in = [&](const Schema* schema) {
    return schema == nullptr ? "" : schema->type_of_call(call.method, call.direction);
  };
  if (type_in(server.schema).empty() || !server.schema->is_whole()) load(server);
  return {server.schema, type_in(server.schema), {}};
}

const Schema* CarriedSchemas::schema_with(std::string_view type) const {
  for (auto schema = schemas_.rbegin(); schema != schemas_.rend(); ++schema) {
    if ((*schema)->has_type(type)) return schema->get();
  }
  return nullptr;
}

}  // namespace pbdump
