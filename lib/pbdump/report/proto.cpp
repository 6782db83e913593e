#include "pbdump/report/proto.h"

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/report/proto_writer.h"

namespace pbdump {
namespace {

struct MethodName {
  std::string package, service, method;
};

MethodName split_method(std::string_view path) {
  const size_t slash = path.rfind('/');
  std::string_view service = path.substr(0, slash == Bytes::npos ? 0 : slash);
  service.remove_prefix(service.rfind('/') + 1);
  std::vector<std::string> parts;
  for (const std::string_view part : split(service, '.')) parts.push_back(proto_identifier(part));
  MethodName name{"", "Service", proto_identifier(path.substr(slash + 1))};
  if (parts.empty()) return name;
  name.service = parts.back();
  parts.pop_back();
  name.package = join(parts, ".");
  return name;
}

}  // namespace

Findings ProtoInference::add(const Record& record, const Subject& subject) {
  const Origin& origin = record.origin;
  if (!origin.series.empty()) return census_.add(root_of_series(origin.series), subject);
  return census_.add(root_of_call(origin.call == nullptr ? Sighting{} : *origin.call), subject);
}

size_t ProtoInference::made(size_t& root) {
  if (root == Census::kNone) root = census_.add_root();
  return root;
}

size_t ProtoInference::root_of_series(std::string_view series) {
  const auto found = series_.find(series);
  if (found != series_.end()) return found->second;
  if (series_.size() == kMostSeries) return made(other_series_);
  const size_t root = census_.add_root();
  series_.emplace(series, root);
  return root;
}

size_t ProtoInference::root_of_call(const Sighting& seen) {
  Method& method = seen.method.empty() ? unnamed_ : methods_[std::string(seen.method)];
  Side& side = seen.direction == Direction::Response ? method.response : method.request;
  const std::pair call(seen.connection, seen.stream.value_or(0));
  side.streams |= side.root != Census::kNone && seen.stream && side.last_call == call;
  side.last_call = call;
  return made(side.root);
}

void ProtoInference::name_roots(ProtoWriter& writer) const {
  for (const size_t root : {unnamed_.request.root, unnamed_.response.root}) {
    if (root == Census::kNone) continue;
    const bool is_second = root == unnamed_.response.root && unnamed_.request.root != Census::kNone;
    writer.name_for(root, is_second ? "RootResponse" : "Root");
  }
  for (const auto& [series, root] : series_)
    writer.name_for(root, proto_type_name(series), quote(series));
  if (other_series_ != Census::kNone) writer.name_for(other_series_, "Others");
}

void ProtoInference::write_services(Output& out, ProtoWriter& writer) const {
  std::map<std::string, std::map<std::string, const Method*>> services;
  for (const auto& [path, method] : methods_) {
    MethodName name = split_method(path);
    while (!services[name.service].emplace(name.method, &method).second) name.method += '_';
  }
  for (const auto& [service, methods] : services) {
    out.print("\nservice {} {{\n", writer.unique_name(service));
    for (const auto& [name, method] : methods) writer.avoid(name);
    for (const auto& [name, method] : methods) {
      const auto& [request, response] = *method;
      const std::string& request_type = writer.name_for(request.root, name + "Request");
      const std::string& response_type = writer.name_for(response.root, name + "Response");
      out.print("  rpc {}({}{}) returns ({}{});\n", name, request.streams ? "stream " : "",
                request_type, response.streams ? "stream " : "", response_type);
    }
    out.write("}\n");
  }
}

std::vector<std::string> ProtoInference::write(Output& out) {
  std::string package;
  for (auto& [path, method] : methods_) {
    made(method.request.root);
    made(method.response.root);
    if (package.empty()) package = split_method(path).package;
  }
  Draft draft = draft_of(census_);
  fold_recursion(draft);

  out.write("// Inferred by pbdump. The names are placeholders; the comments are sample values.\n");
  // proto2 has groups, and keeps a zero that was written apart from a field that was not.
  out.write("syntax = \"proto2\";\n");
  if (!package.empty()) out.print("\npackage {};\n", package);
  ProtoWriter writer(out, draft);
  name_roots(writer);
  write_services(out, writer);
  std::vector<std::string> warnings = writer.write_messages();
  if (other_series_ != Census::kNone) {
    warnings.push_back(
        fmt::format("there are more than {} kinds of message, so the rest share one type, Others",
                    kMostSeries));
  }
  return warnings;
}

}  // namespace pbdump
