"""`pbdump scan` on 300 messages of 40 to 400 bytes in noise, prose and machine code.

Each stands after a length or between zero bytes, and is right if it is found with its true bounds.
What it finds in 10 MB of such junk alone, and in two libraries full of tables, is invented.
"""

import random
from collections import Counter
from pathlib import Path

import wire
from corpus import Family
from texts import WORDS, messages_in, plantable

PLANTED = 300
LIBRARIES = {"libLLVM-14": "*/libLLVM-14.so.1", "ICU's data": "*/libicudata.so.72"}


def junk(rng: random.Random, size: int) -> bytes:
    code = Path(rng.choice(["/bin/bash", "/bin/ls", "/bin/tar"])).read_bytes()
    start = rng.randrange(max(len(code) - size, 1))
    prose = " ".join(rng.choices(WORDS, k=size // 5)).encode()
    return rng.choice([rng.randbytes(size), code[start:start + size], prose])


def bound(rng: random.Random, message: bytes) -> bytes:
    size = len(message)
    lengths = [wire.varint(size), size.to_bytes(4, "little"), size.to_bytes(4, "big"), size.to_bytes(2, "big")]
    return rng.choice([length + message for length in lengths] + [bytes(4) + message + bytes(4)])


def measure(pbdump: str, families: list[Family], seed: int, verbose: bool) -> dict[str, float]:
    def scan(data: bytes) -> list[bytes]:
        return messages_in(wire.run(pbdump, "scan", "--to", "json", stdin=data).stdout)

    rng, pool = random.Random(seed), plantable(families, 40)
    planted = [rng.choice(rng.choice(pool)) for _ in range(PLANTED)]
    found = scan(b"".join(junk(rng, rng.randint(50, 3000)) + bound(rng, message) for message in planted))
    missed = Counter(planted) - Counter(found)
    for message in missed if verbose else ():
        print(f"missed: {message[:60].hex()}")
    clean = {"junk": b"".join(junk(rng, 100_000) for _ in range(100)),
             **{name: next(Path("/usr/lib").glob(pattern)).read_bytes() for name, pattern in LIBRARIES.items()}}
    return {"right": 100 - 100 * missed.total() / PLANTED,
            **{f"{name}: invented": len(scan(data)) for name, data in clean.items()}}
