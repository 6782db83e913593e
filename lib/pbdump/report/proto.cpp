#include "pbdump/report/proto.h"

#include <algorithm>
#include <set>

#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

std::string identifier(std::string_view text) {
  constexpr size_t kLongest = 100;
  std::string name(text.substr(0, kLongest));
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !is_alnum(c); }, '_');
  return name.empty() || is_digit(name[0]) ? "X" + name : name;
}

struct MethodName {
  std::string package, service, method;
};

MethodName split_method(std::string_view path) {
  const size_t slash = path.rfind('/');
  std::string_view service = path.substr(0, slash == Bytes::npos ? 0 : slash);
  service.remove_prefix(service.rfind('/') + 1);
  std::vector<std::string> parts;
  for (const std::string_view part : split(service, '.')) parts.push_back(identifier(part));
  MethodName name{"", parts.empty() ? "Service" : parts.back(), identifier(path.substr(slash + 1))};
  if (!parts.empty()) parts.pop_back();
  name.package = join(parts, ".");
  return name;
}

class ProtoWriter {
 public:
  ProtoWriter(Output& out, const Census& census) : out_(out), census_(census) {}

  std::string unique_name(const std::string& wanted) {
    std::string name = wanted;
    for (int i = 2; !taken_.insert(name).second; ++i) name = fmt::format("{}V{}", wanted, i);
    return name;
  }

  /// Names the message, and has it written in its turn.
  const std::string& name_for(size_t message, const std::string& wanted) {
    constexpr size_t kLongestName = 48;
    const auto [place, is_new] = names_.try_emplace(census_.resolve(message));
    if (is_new) {
      place->second = unique_name(
          wanted.size() > kLongestName ? fmt::format("Message{}", names_.size()) : wanted);
      queue_.push_back(place->first);
    }
    return place->second;
  }

  void write_messages() {
    for (; !queue_.empty(); queue_.pop_front()) {
      const std::string& name = names_[queue_.front()];
      out_.print("\nmessage {} {{", name);
      write_fields(queue_.front(), name, 1);
    }
  }

  std::vector<std::string> warnings;

 private:
  void write_fields(size_t message, const std::string& name, size_t depth) {
    const Census::Message& type = census_.at(message);
    if (!type.fields.empty()) out_.put('\n');
    for (const auto& [number, field] : type.fields) write_field(number, field, name, depth);
    if (type.overflowed) warnings.push_back(name + " has too many fields to declare them all");
    out_.print("{:{}}}}\n", "", type.fields.empty() ? 0 : 2 * depth - 2);
  }

  void write_field(uint32_t number, const Census::Field& field, const std::string& owner,
                   size_t depth) {
    constexpr size_t kDeepestGroup = 30;  // protoc refuses declarations that nest deeper.
    const std::string indent(2 * depth, ' ');
    std::optional<Reading> reading = field.reading();
    if (!reading || is_reserved(number) ||
        (reading->type == Type::Group && depth > kDeepestGroup)) {
      const std::string_view why = !reading              ? "comes with several wire types"
                                   : is_reserved(number) ? "has a reserved number"
                                                         : "is a group nested too deep";
      warnings.push_back(
          fmt::format("field {} of {} {}, so it cannot be declared", number, owner, why));
      return out_.print("{}// Field {} {}.\n", indent, number, why);
    }
    const std::string_view label = field.repeated || reading->packed ? "repeated" : "optional";
    const std::string inner = fmt::format("{}_{}", owner, number);
    if (reading->type == Type::Group) {
      out_.print("{}{} group Group{} = {} {{", indent, label, number, number);
      return write_fields(field.message, inner, depth + 1);
    }
    std::string comment = field.examples.empty() ? "" : join(field.examples, ", ");
    if (reading->type == Type::Message && !census_.is_declarable(field.message)) {
      reading = Reading{Type::Bytes};
      comment = "messages of several types";
    }
    const std::string type = reading->type == Type::Message ? name_for(field.message, inner)
                                                            : std::string(name_of(reading->type));
    const std::string line = fmt::format("{}{} {} field{} = {}{};", indent, label, type, number,
                                         number, reading->packed ? " [packed = true]" : "");
    comment.empty() ? out_.print("{}\n", line) : out_.print("{:<34}  // {}\n", line, comment);
  }

  Output& out_;
  const Census& census_;
  std::map<size_t, std::string> names_;
  std::set<std::string> taken_;
  std::deque<size_t> queue_;
};

}  // namespace

Findings ProtoInference::add(const Record& record, const Subject& subject) {
  const Sighting seen = record.origin.call == nullptr ? Sighting{} : *record.origin.call;
  Side& side = methods_[std::string(seen.method)][seen.direction == Direction::Response ? 1 : 0];
  const std::pair call(seen.connection, seen.stream.value_or(0));
  side.streams |= side.root != Census::kNone && seen.stream && side.last_call == call;
  side.last_call = call;
  if (side.root == Census::kNone) side.root = census_.add_root();
  return census_.add(side.root, subject);
}

std::vector<std::string> ProtoInference::write(Output& out) {
  for (auto& [path, sides] : methods_) {
    if (path.empty() && sides[0].root == Census::kNone) std::swap(sides[0], sides[1]);
    for (Side& side : sides)
      side.root = side.root == Census::kNone && !path.empty() ? census_.add_root() : side.root;
  }
  census_.fold_recursion();
  ProtoWriter writer(out, census_);
  std::string package;
  std::map<std::string, std::map<std::string, const std::array<Side, 2>*>> services;
  for (const auto& [path, sides] : methods_) {
    if (path.empty()) continue;
    const MethodName name = split_method(path);
    if (package.empty()) package = name.package;
    std::string method = name.method;
    while (!services[name.service].emplace(method, &sides).second) method += '_';
  }
  // proto2 has groups, and keeps a zero that was written apart from a field that was not.
  out.write(
      "// Inferred by pbdump. The names are placeholders; the comments are sample values.\nsyntax "
      "= \"proto2\";\n");
  if (!package.empty()) out.print("\npackage {};\n", package);
  if (const auto unnamed = methods_.find(""); unnamed != methods_.end()) {
    writer.name_for(unnamed->second[0].root, "Root");
    if (unnamed->second[1].root != Census::kNone)
      writer.name_for(unnamed->second[1].root, "RootResponse");
  }
  for (const auto& [service, methods] : services) {
    out.print("\nservice {} {{\n", writer.unique_name(service));
    for (const auto& [method, sides] : methods) {
      const auto& [request, response] = *sides;
      const std::string request_type = writer.name_for(request.root, method + "Request");
      out.print("  rpc {}({}{}) returns ({}{});\n", method, request.streams ? "stream " : "",
                request_type, response.streams ? "stream " : "",
                writer.name_for(response.root, method + "Response"));
    }
    out.write("}\n");
  }
  writer.write_messages();
  return writer.warnings;
}

}  // namespace pbdump
