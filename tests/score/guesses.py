"""Guesses with no schema, against the true types. Each schema field counts once, and each family once.

structure  non-empty length-delimited fields shown as what they are: message, string, bytes, or packed
           with the right width. A field inside a misread message is wrong.
numbers    numeric fields, packed or not, whose shown value is the true value
alone      small messages, each in a run of its own, with all of their structure right
unwrapped  those that come out as the same single message from binary, hex and base64
"""

import base64
import struct
from collections import defaultdict
from statistics import mean

import wire
from corpus import Family, Types

Marks = dict[str, dict[str, list[bool]]]


def width(kind: str) -> int | None:
    """0 for a varint."""
    return struct.calcsize(wire.FIXED[kind]) if kind in wire.FIXED else 0 if kind in wire.VARINTS else None


def is_text(payload: bytes) -> bool:
    try:
        return all(c.isprintable() or c.isspace() for c in payload.decode())
    except UnicodeDecodeError:
        return False


def new_marks() -> Marks:
    return defaultdict(lambda: defaultdict(list))


def mark(fields: list, shown: list, path: str, types: Types, marks: Marks) -> None:
    if len(shown) != len(fields):
        shown = [{}] * len(fields)
    for (number, wire_type, payload), guess in zip(fields, shown):
        here = f"{path}.{number}".lstrip(".")
        if here not in types or not payload:
            continue
        name, kind = types[here]
        said, packed = guess.get("type", ""), bool(guess.get("packed"))
        if kind in ("message", "group"):
            right = said == kind
            inner = payload if kind == "group" else wire.parse(payload)[0]
            mark(inner, guess["value"] if right else [], here, types, marks)
        elif kind == "string":
            right = said == "string"
        elif kind == "bytes":
            right = said == "bytes" or (said == "string" and is_text(payload))
        else:
            right = width(said) == width(kind) and packed == (wire_type == wire.LEN)
            same = right and repr(wire.numbers(said, payload)) == repr(wire.numbers(kind, payload))
            marks["numbers"][name].append(same or (right and not any(payload)))
        if wire_type == wire.LEN:
            marks["structure"][name].append(right)


def decode(pbdump: str, data: bytes) -> list[dict]:
    return wire.documents(wire.run(pbdump, "--to", "json", stdin=data).stdout)


def mark_family(pbdump: str, family: Family) -> Marks:
    marks = new_marks()
    for data, found in zip(family.files, wire.on_all_cores(lambda data: decode(pbdump, data), family.files)):
        mark(wire.parse(data)[0], found[0]["fields"] if len(found) == 1 else [], "", family.types, marks)

    def read_alone(sample: tuple[str, str, bytes]) -> list[list[dict]]:
        data = sample[2]
        return [decode(pbdump, spelled) for spelled in (data.hex().encode(), data, base64.b64encode(data))]

    for (name, path, data), readings in zip(family.samples, wire.on_all_cores(read_alone, family.samples)):
        intact = [[wire.encode(d["fields"]) for d in found] == [data] for found in readings]
        own = new_marks()
        mark(wire.parse(data)[0], readings[0][0]["fields"] if intact[0] else [], path, family.types, own)
        marks["alone"][name].append(all(map(all, own["structure"].values())))
        marks["unwrapped"][name].append(all(intact))
    return marks


def measure(pbdump: str, families: list[Family], seed: int, verbose: bool) -> dict[str, float]:
    totals = defaultdict(list)
    for family in families:
        for what, fields in mark_family(pbdump, family).items():
            totals[what].append(100 * mean(sum(seen) / len(seen) for seen in fields.values()))
            for name, seen in fields.items() if verbose else ():
                if not all(seen):
                    print(f"{family.name}: {what}: {name}: {sum(seen)} of {len(seen)}")
    return {f"{what} right": mean(totals[what]) for what in ("structure", "numbers", "alone", "unwrapped")}
