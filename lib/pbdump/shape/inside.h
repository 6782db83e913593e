#pragma once

#include <optional>
#include <vector>

#include "pbdump/shape/cursor.h"

namespace pbdump {

/// The messages that are wrapped in one field, each ready to be walked. Offsets count in them.
class Inside {
 public:
  /// What the views show unasked: a payload of a path that was learnt to hold wrapped messages.
  /// `levels` is how many more may be opened below the field's own.
  static std::optional<Inside> of(Bytes payload, const FieldShape* field, const Shapes* shapes,
                                  size_t levels);
  /// For a path that the user has given, which is reason enough to try.
  static std::optional<Inside> on_request(Bytes payload, const FieldShape* field,
                                          const Shapes* shapes, size_t levels);

  const std::vector<std::string_view>& layers() const { return content_.layers; }
  const std::vector<Wrapping>& chain() const { return *content_.chain; }
  /// "base64, gzip"
  std::string describe_layers() const;
  size_t count() const { return content_.messages.size(); }
  /// Of all its messages.
  size_t size() const;
  /// It lasts until this object moves.
  Subject subject(size_t index) const;

 private:
  Inside(Unwrapped content, const Subject& like) : content_(std::move(content)), like_(like) {}

  Unwrapped content_;
  Subject like_;
};

/// How a view that streams `outer` goes into a field of it. One for each walk.
class InsideWalker {
 public:
  /// With `opens` false it opens nothing. Faults inside are added to `findings`.
  InsideWalker(const Subject& outer, bool opens, Findings& findings)
      : outer_(outer),
        findings_(findings),
        is_active_(opens && outer.shapes != nullptr && outer.shapes->has_wrapped_paths) {}

  bool may_open(const Item& item) const {
    return is_active_ && item.shape != nullptr && item.shape->wrapping.is_likely();
  }
  std::optional<Inside> open(const Item& item) const {
    return Inside::of(item.payload(), item.shape, outer_.shapes, outer_.max_depth - item.depth);
  }

  /// Calls `write` with one of the messages, as a subject that knows the fields around it.
  template <class Write>
  void walk(const Item& item, const Inside& inside, size_t index, Write write) const {
    Subject subject = inside.subject(index);
    const Subject::Excerpt excerpt = excerpt_for(item, subject);
    subject.excerpt = &excerpt;
    findings_.add(write(subject));
  }

 private:
  Subject::Excerpt excerpt_for(const Item& item, const Subject& message) const;

  const Subject& outer_;
  Findings& findings_;
  bool is_active_;
};

}  // namespace pbdump
