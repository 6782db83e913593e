#include "pbdump/wire/error.h"

#include "pbdump/wire/tag.h"

namespace pbdump::wire {

std::string Error::message() const {
  using std::to_string;
  const std::string place = " at offset " + to_string(offset);
  const std::string subject = "field " + to_string(field) + place;
  const std::string group = "group " + to_string(field) + place;
  const std::string shortfall = to_string(wanted) + (wanted == 1 ? " byte; " : " bytes; ") +
                                to_string(remaining) + (remaining == 1 ? " remains" : " remain");
  switch (fault) {
    case Fault::None: break;
    case Fault::TagCut: return "the tag" + place + " is cut off";
    case Fault::ValueCut:
      return subject + (wanted == 0 ? " ends before its varint does" : " needs " + shortfall);
    case Fault::LengthCut: return subject + " ends before its length does";
    case Fault::PayloadCut: return subject + " declares " + shortfall;
    case Fault::UnclosedGroup: return group + " has no end tag";
    case Fault::TagOverflow: return "the tag" + place + " is a varint of more than 64 bits";
    case Fault::ValueOverflow: return subject + " has a varint of more than 64 bits";
    case Fault::LengthOverflow: return subject + " has a length of more than 64 bits";
    case Fault::FieldNumber:
      return "field number " + to_string(field) + place + " is outside 1 to " +
             to_string(kMaxFieldNumber);
    case Fault::WireType:
      return subject + " has wire type " + to_string(wanted) + "; only 0 to 5 exist";
    case Fault::StrayEndGroup: return "the end tag of " + group + " has no start tag";
    case Fault::MismatchedEndGroup:
      return "the end tag of " + group + " comes while group " + to_string(wanted) + " is open";
    case Fault::TooDeep: return group + " is nested deeper than the limit";
  }
  return "no error";
}

}  // namespace pbdump::wire
