#include "pbdump/schema/typing.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

constexpr size_t kMostPools = 2048;
constexpr int kMostTries = 16;

}  // namespace

void write_typing_key(std::string& key, const Record& record) {
  key.clear();
  for (const uint32_t index : record.frame.indexes) key += std::to_string(index) + ".";
  key.append(record.origin.series).append(record.origin.type);
  if (record.origin.call == nullptr) return;
  const Sighting& seen = *record.origin.call;
  // A topic's messages are of one kind, whoever passes them on.
  if (has_topics(seen.protocol)) return;
  key += static_cast<char>('0' + static_cast<int>(seen.direction));
  if (!seen.method.empty() || !seen.path.empty()) {
    key.append(seen.method).append(seen.path);
  } else if (seen.stream) {
    key += fmt::format(" {} {} {}", seen.source, seen.connection, *seen.stream);
  } else {
    key += fmt::format(" {} {}", seen.server_port,
                       seen.source.ends_with(fmt::format(":{}", seen.server_port)));
  }
}

Typing::Typing(TypingOptions options)
    : options_(std::move(options)), carried_(options_.limits, options_.report) {}

void Typing::forget() {
  forget_shapes();
  carried_ = CarriedSchemas(options_.limits, options_.report);
}

void Typing::forget_shapes() {
  pools_.clear();
  realms_.clear();
}

Typing::Realm& Typing::realm_of(const Schema* schema) {
  const auto [entry, is_new] = realms_.try_emplace(schema);
  Realm& realm = entry->second;
  if (!is_new) return realm;
  realm.shapes.opener = options_.opener;
  if (schema != nullptr) schema->declare_types(realm.shapes);
  return realm;
}

const TypeRule* Typing::rule_for(const Origin& origin) const {
  for (const TypeRule& rule : options_.rules) {
    const auto has = [text = lower(rule.text)](std::string_view part) {
      return contains(lower(part), text);
    };
    const Sighting* const call = origin.call;
    if (has(origin.place) || has(origin.series) || has(origin.file) ||
        (call != nullptr &&
         (has(call->topic) || has(fmt::format("{} {}", call->name(), name_of(call->direction))))))
      return &rule;
  }
  return nullptr;
}

/// Of the user's schema, as the user or the input names it.
std::string Typing::stated_type(const Record& record) const {
  const Schema* const schema = options_.schema;
  if (const TypeRule* const rule = rule_for(record.origin)) return rule->type;
  if (schema == nullptr || !options_.type.empty()) return options_.type;
  const Origin& origin = record.origin;
  if (!origin.type.empty() && schema->has_type(origin.type)) return std::string(origin.type);
  if (origin.call == nullptr) return {};
  return schema->type_of_call(origin.call->method, origin.call->direction);
}

std::string Typing::indexed_type(const Record& record) const {
  const std::vector<uint32_t>& indexes = record.frame.indexes;
  std::string type = options_.schema->type_at(indexes);
  if (!type.empty()) {
    options_.report(Severity::Note, "read as " + type + ", which the record's index list names");
    return type;
  }
  std::vector<std::string> steps;
  steps.reserve(indexes.size());
  for (const uint32_t index : indexes) steps.push_back(std::to_string(index));
  options_.report(Severity::Warning,
                  fmt::format("the record's index list [{}] names no message of {}, so the fields "
                              "are guessed; choose with {}",
                              steps.empty() ? "0" : join(steps, ", "),
                              options_.schema->indexed_file(), name_of(Setting::Type)));
  return {};
}

void Typing::open_pool(Pool& pool, const Record& record, const CarriedSchemas::Match* carried) {
  const Schema* schema = options_.schema;
  const Sighting* const call = record.origin.call;
  const bool has_method = call != nullptr && !call->method.empty();
  std::string type = stated_type(record);
  bool ranks = false;
  if (type.empty() && carried != nullptr) {
    schema = carried->schema;
    type = carried->type;
  } else if (type.empty() && schema != nullptr) {
    if (has_method && call->direction == Direction::Request && !schema->is_library())
      options_.report(Severity::Note, fmt::format("the schema has no method {}", call->method));
    if (record.frame.innermost() == Framing::Confluent && !schema->indexed_file().empty()) {
      type = indexed_type(record);
    } else {
      ranks = !schema->is_library() || (!has_method && record.origin.type.empty());
    }
  }
  pool.realm = &realm_of(schema);
  Shapes& shapes = pool.realm->shapes;
  if (ranks) {
    pool.ranking.emplace(shapes, schema->candidates());
  } else {
    pool.root = &shapes.add_root(type.empty() ? nullptr : &shapes.named(type), options_.overrides);
  }
}

Typing::Pool& Typing::pool_of(const Record& record) {
  write_typing_key(key_, record);
  // A method whose type the input gives later on then gets a new pool.
  const CarriedSchemas::Match* const carried =
      options_.type.empty() ? carried_.match(record) : nullptr;
  if (carried != nullptr) key_ += carried->key;
  if (const TypeRule* const rule = rule_for(record.origin)) key_.append("=").append(rule->type);
  if (const auto found = pools_.find(key_); found != pools_.end()) return found->second;
  if (pools_.size() == kMostPools) forget_shapes();
  Pool pool;
  open_pool(pool, record, carried);
  return pools_.emplace(key_, std::move(pool)).first->second;
}

void Typing::rank(Pool& pool, const Record& record) {
  pool.tries += record.bytes.empty() ? 0 : 1;
  if (!record.bytes.empty() || pool.root == nullptr) pool.ranking->add(record.bytes);
  const MessageShape* const winner =
      options_.schema->is_library() ? pool.ranking->sure_winner() : pool.ranking->winner();
  if (winner != nullptr || pool.root == nullptr)
    pool.root = &pool.realm->shapes.add_root(winner, options_.overrides);
  if (winner == nullptr) return;
  const TypeRanking::Fit fit = pool.ranking->best();
  pool.ranking.reset();
  if (record.origin.call != nullptr) return;
  const std::string doubt = fit.misfits == 0
                                ? ""
                                : fmt::format(", with {} of {} that it cannot explain", fit.misfits,
                                              count_of(static_cast<uint64_t>(fit.fields), "field"));
  options_.report(doubt.empty() ? Severity::Note : Severity::Warning,
                  fmt::format("read as {}, the type that fits best{}; {} overrules this",
                              winner->name, doubt, name_of(Setting::Type)));
}

Subject Typing::subject(Bytes bytes, const Pool& pool) const {
  return {bytes, pool.root, &pool.realm->shapes, options_.limits.max_depth};
}

Subject Typing::learn(const Record& record) {
  Pool& pool = pool_of(record);
  if (pool.ranking && pool.tries < kMostTries) rank(pool, record);
  Subject learnt = subject(record.bytes, pool);
  if (pool.realm->learner.learn(*pool.root, record.bytes)) learnt.checked = record.bytes;
  return learnt;
}

Subject Typing::subject_of(const Record& record) {
  const Pool& pool = pool_of(record);
  return pool.root == nullptr ? learn(record) : subject(record.bytes, pool);
}

Subject Typing::learn(const Event::Attachment& attachment) {
  // One event's attachments are in use together, so they must not cause a forget_shapes().
  const std::string& url = attachment.type_url;
  if (pools_.size() + 1 >= kMostPools)
    return {attachment.bytes, nullptr, nullptr, options_.limits.max_depth};
  Pool& pool = pools_["@" + url];
  if (pool.root == nullptr) {
    const std::string type = url.substr(url.rfind('/') + 1);
    const bool is_given = options_.schema != nullptr && options_.schema->has_type(type);
    pool.realm = &realm_of(is_given ? options_.schema : carried_.schema_with(type));
    pool.root = &pool.realm->shapes.add_root(pool.realm->shapes.find_by_url(url), {});
  }
  pool.realm->learner.learn(*pool.root, attachment.bytes);
  return subject(attachment.bytes, pool);
}

void Typing::finish() {
  for (const Override& override : options_.overrides) {
    const uint32_t number = override.path[0].number;
    const auto lacks_it = [&](const auto& pool) {
      const FieldShape* const field =
          pool.second.root == nullptr ? nullptr : pool.second.root->find(number);
      return field == nullptr || field->lesson == 0;
    };
    if (number != 0 && !pools_.empty() && std::ranges::all_of(pools_, lacks_it)) {
      options_.report(Severity::Warning, fmt::format("there is no field {} for {} to apply to",
                                                     number, name_of(Setting::Override)));
    }
  }
  const auto uncaptured = pools_.find("");
  if (uncaptured == pools_.end() || !uncaptured->second.ranking) return;
  if (options_.schema->is_library()) return;
  options_.report(Severity::Warning,
                  fmt::format("no one type fits best, so the fields are guessed; choose with {}: ",
                              name_of(Setting::Type)) +
                      uncaptured->second.ranking->describe());
}

}  // namespace pbdump
