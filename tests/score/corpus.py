"""Real messages with their true types.

A corpus is a folder of families. Each is a folder of *.pb files and a types.json, which gives the
name and the type of each field path: {"7.1": ["onnx.GraphProto.node", "message"]}.
"""

import gzip
import json
import random
import shutil
import subprocess
import tarfile
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import wire

Types = dict[str, list[str]]

TILES = "@mapbox/mvt-fixtures@4.0.0"
# In the order of FieldDescriptorProto.Type, from 1.
KINDS = ("double float int64 uint64 int32 fixed64 fixed32 bool string group message bytes uint32 enum "
         "sfixed32 sfixed64 sint32 sint64").split()


@dataclass
class Family:
    name: str
    types: Types
    files: list[bytes]

    @cached_property
    def small(self) -> dict[str, dict[bytes, str]]:
        """For each schema field, its distinct messages of 2 to 400 bytes and their paths."""
        found: dict[str, dict[bytes, str]] = defaultdict(dict)

        def cut(data: bytes, path: str) -> None:
            if 2 <= len(data) <= 400:
                found[self.types[path][0] if path else "the root"].setdefault(data, path)
            for number, wire_type, payload in wire.parse(data)[0]:
                here = f"{path}.{number}".lstrip(".")
                if wire_type == wire.LEN and here in self.types and self.types[here][1] == "message":
                    cut(payload, here)

        for data in self.files:
            cut(data, "")
        return found

    @cached_property
    def samples(self) -> list[tuple[str, str, bytes]]:
        """Up to twelve small messages of each schema field, each with the field's name and its path."""
        rng = random.Random(1)
        return [(name, path, data) for name, seen in self.small.items()
                for data, path in rng.sample(sorted(seen.items()), min(12, len(seen)))]


def load(folder: Path) -> list[Family]:
    return [Family(truth.parent.name, json.loads(truth.read_text()),
                   [file.read_bytes() for file in sorted(truth.parent.glob("*.pb"))])
            for truth in sorted(folder.glob("*/types.json"))]


def values(message: bytes, number: int) -> list[bytes]:
    return [payload for field, _, payload in wire.parse(message)[0] if field == number]


def compile_schema(*protos: Path) -> bytes:
    command = ["protoc", f"-I{protos[0].parent}", "--include_source_info", "-o", "/dev/stdout", *map(str, protos)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def declared_fields(descriptor_set: bytes) -> dict[tuple[str, int], tuple[str, str, str]]:
    """By message type and number: the field's full name, its kind, and its own message type."""
    fields = {}

    def declare(scope: str, message: bytes) -> None:
        name = f"{scope}.{values(message, 1)[0].decode()}"
        for field in values(message, 2):
            number, kind = (wire.read_varint(values(field, n)[0], 0)[0] for n in (3, 5))
            inner = b"".join(values(field, 6)).decode().lstrip(".")
            fields[name, number] = f"{name}.{values(field, 1)[0].decode()}", KINDS[kind - 1], inner
        for nested in values(message, 3):
            declare(name, nested)

    for file in values(descriptor_set, 1):
        for message in values(file, 4):
            declare(values(file, 2)[0].decode(), message)
    return fields


def write_family(folder: Path, proto: Path, root: str, files: list[bytes]) -> None:
    fields = declared_fields(compile_schema(proto))
    types: Types = {}

    def walk(data: bytes, message: str, path: str) -> None:
        for number, _, payload in wire.parse(data)[0]:
            if (message, number) in fields:
                name, kind, inner = fields[message, number]
                here = f"{path}.{number}".lstrip(".")
                types[here] = [name, kind]
                if kind == "message":
                    walk(payload, inner, here)

    folder.mkdir(parents=True)
    for n, data in enumerate(files):
        walk(data, root, "")
        (folder / f"{n:03}.pb").write_bytes(data)
    (folder / "types.json").write_text(json.dumps(types))


def gather(folder: Path) -> None:
    """Makes a corpus of the packages that `./dev score` installs, and of one from npm."""
    work = folder.with_suffix(".part")
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)

    onnx, onnx_proto = Path("/usr/share/libonnx-testdata/data"), Path("/usr/include/onnx/onnx.proto")
    models = [file.read_bytes() for file in sorted(onnx.rglob("*.onnx"))[::8]]
    write_family(work / "onnx_model", onnx_proto, "onnx.ModelProto", models)
    tensors = [file.read_bytes() for file in sorted(onnx.glob("pytorch-*/*/*/input_0.pb"))]
    write_family(work / "onnx_tensor", onnx_proto, "onnx.TensorProto", tensors)

    pprof = Path("/usr/share/gocode/src/github.com/google/pprof")
    profile = gzip.decompress((pprof / "internal/report/testdata/sample.cpu").read_bytes())
    write_family(work / "pprof", pprof / "proto/profile.proto", "perftools.profiles.Profile", [profile])

    subprocess.run(["npm", "pack", "--silent", TILES], cwd=work, check=True, stdout=subprocess.DEVNULL)
    with tarfile.open(next(work.glob("*.tgz"))) as package:
        members = {m.name: file.read() for m in package if (file := package.extractfile(m))}
    tile_proto = work / "vector_tile.proto"
    tile_proto.write_bytes(members["package/vector-tile-spec/2.1/vector_tile.proto"])
    tiles = [data for name, data in sorted(members.items()) if "/real-world/" in name and name.endswith(".mvt")]
    write_family(work / "mvt", tile_proto, "vector_tile.Tile", [t for t in tiles if len(t) < 100_000][::12])

    descriptor = Path("/usr/include/google/protobuf/descriptor.proto")
    sets = [compile_schema(proto) for proto in (descriptor, onnx_proto, pprof / "proto/profile.proto", tile_proto)]
    write_family(work / "descriptor_set", descriptor, "google.protobuf.FileDescriptorSet", sets)
    work.rename(folder)
