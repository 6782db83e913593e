#include "pbdump/record/framing/framing.h"
#include "pbdump/record/framing/prefix_reader.h"

/// A magic number, and a message that holds the object's kind and bytes. etcdctl prints the
/// object's key on a line before it.
namespace pbdump {
namespace {

constexpr Bytes kKubernetesMagic{"k8s\0", 4};

wire::Status read_kubernetes_prefix(Bytes bytes, Frame& frame) {
  // A group, a resource, a namespace and a name, of at most 253 characters each.
  constexpr size_t kLongestKey = 1024;
  PrefixReader reader(bytes);
  if (bytes.starts_with('/')) {
    for (char next = reader.byte(); reader.ok() && next != '\n'; next = reader.byte()) {
      frame.name += next;
      reader.require(next >= ' ' && next <= '~' && frame.name.size() <= kLongestKey);
    }
  }
  reader.expect(kKubernetesMagic);
  return reader.finish(frame);
}

std::string write_kubernetes_prefix(const Frame& frame, uint64_t /*size*/) {
  std::string prefix = frame.name.empty() ? "" : frame.name + "\n";
  return prefix.append(kKubernetesMagic);
}

std::string_view name_kubernetes_byte(const Frame& frame, size_t index) {
  return !frame.name.empty() && index <= frame.name.size() ? "etcd's key" : "magic number";
}

}  // namespace

extern constexpr FramingRules kKubernetesRules{
    .name = "k8s",
    .summary = "Kubernetes objects, also as etcdctl prints them",
    .noun = "Kubernetes object",
    .read_prefix = read_kubernetes_prefix,
    .weigh_prefix = [](const Frame&) { return 32; },
    .write_prefix = write_kubernetes_prefix,
    .name_byte = name_kubernetes_byte,
};

}  // namespace pbdump
