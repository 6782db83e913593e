#include "pbdump/schema/typing.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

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

Typing::Typing(TypingOptions options) : options_(std::move(options)) { forget(); }

void Typing::forget() {
  state_ = std::make_unique<State>();
  state_->shapes.opener = options_.opener;
  if (options_.schema != nullptr) options_.schema->declare_types(state_->shapes);
}

Typing::Pool& Typing::find_pool(bool& is_new) {
  const auto found = state_->pools.find(key_);
  is_new = found == state_->pools.end();
  if (!is_new) return found->second;
  if (state_->pools.size() == kMostPools) forget();
  return state_->pools[key_];
}

std::string Typing::stated_type(const Record& record) {
  if (options_.schema == nullptr || !options_.type.empty()) return options_.type;
  if (const Sighting* const seen = record.origin.call; seen != nullptr && !seen->method.empty()) {
    std::string type = options_.schema->type_of_call(seen->method, seen->direction);
    if (type.empty() && seen->direction == Direction::Request)
      options_.report(Severity::Note, fmt::format("the schema has no method {}", seen->method));
    return type;
  }
  if (record.frame.innermost() != Framing::Confluent) return {};
  std::string type = options_.schema->type_at(record.frame.indexes);
  if (!type.empty())
    options_.report(Severity::Note, "read as " + type + ", which the record's index list names");
  return type;
}

Typing::Pool& Typing::pool_of(const Record& record) {
  write_typing_key(key_, record);
  bool is_new = false;
  Pool& pool = find_pool(is_new);
  if (!is_new) return pool;
  const std::string type = stated_type(record);
  if (!type.empty()) {
    pool.root = &state_->shapes.add_root(&state_->shapes.named(type), options_.overrides);
  } else if (options_.schema != nullptr) {
    pool.ranking.emplace(state_->shapes, options_.schema->candidates());
  } else {
    pool.root = &state_->shapes.add_root(nullptr, options_.overrides);
  }
  return pool;
}

void Typing::rank(Pool& pool, const Record& record) {
  pool.tries += record.bytes.empty() ? 0 : 1;
  pool.ranking->add(record.bytes);
  const MessageShape* const winner = pool.ranking->winner();
  if (winner != nullptr || pool.root == nullptr)
    pool.root = &state_->shapes.add_root(winner, options_.overrides);
  if (winner == nullptr) return;
  pool.ranking.reset();
  if (record.origin.call == nullptr)
    options_.report(Severity::Note,
                    "read as " + winner->name + ", the type that fits best; --type overrules this");
}

Subject Typing::subject(Bytes bytes, const Pool& pool) const {
  return {bytes, pool.root, &state_->shapes, options_.limits.max_depth};
}

Subject Typing::learn(const Record& record) {
  Pool& pool = pool_of(record);
  if (pool.ranking && pool.tries < kMostTries) rank(pool, record);
  state_->learner.learn(*pool.root, record.bytes);
  return subject(record.bytes, pool);
}

Subject Typing::subject_of(const Record& record) {
  const Pool& pool = pool_of(record);
  return pool.root == nullptr ? learn(record) : subject(record.bytes, pool);
}

Subject Typing::learn(const Event::Attachment& attachment) {
  // One event's attachments are in use together, so they must not cause a forget().
  const std::string key = state_->pools.size() + 1 < kMostPools ? "@" + attachment.type_url : "";
  if (key.empty()) return {attachment.bytes, nullptr, nullptr, options_.limits.max_depth};
  Pool& pool = state_->pools[key];
  if (pool.root == nullptr)
    pool.root = &state_->shapes.add_root(state_->shapes.find_by_url(attachment.type_url), {});
  state_->learner.learn(*pool.root, attachment.bytes);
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
    if (number != 0 && !state_->pools.empty() &&
        std::all_of(state_->pools.begin(), state_->pools.end(), lacks_it)) {
      options_.report(Severity::Warning,
                      fmt::format("there is no field {} for --as to apply to", number));
    }
  }
  const auto uncaptured = state_->pools.find("");
  if (uncaptured == state_->pools.end() || !uncaptured->second.ranking) return;
  options_.report(Severity::Warning,
                  "no one type fits best, so the fields are guessed; choose with --type: " +
                      uncaptured->second.ranking->describe());
}

}  // namespace pbdump
