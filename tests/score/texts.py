"""Messages among decoys, in 600 logs, JSON documents, tables and URLs with made-up keys.

One text in six holds no message. `right` is exactly the planted messages, and `silent` is any other
result with exit status 0.
"""

import base64
import json
import random
import string
import urllib.parse
import uuid
from collections.abc import Callable

import wire
from corpus import Family

TEXTS = 600
KEYS = ("data body payload value raw msg proto request response req resp event blob bytes content record pb "
        "frame").split()
WORDS = "the a worker queue retry sent received from to cache miss order user closed timeout after ready".split()
SPELLINGS: list[Callable[[bytes], str]] = [
    bytes.hex, lambda b: b.hex().upper(), lambda b: base64.b64encode(b).decode(),
    lambda b: base64.b64encode(b).decode(), lambda b: base64.urlsafe_b64encode(b).decode().rstrip("=")]


def plantable(families: list[Family], smallest: int) -> list[list[bytes]]:
    """For each family that has enough, its small messages of two fields or more."""
    found = (sorted({data for _, _, data in family.samples if len(data) >= smallest and len(wire.parse(data)[0]) > 1})
             for family in families)
    return [messages for messages in found if len(messages) >= 4]


def document(rng: random.Random, messages: list[bytes]) -> str:
    made_up = "".join(rng.choices(string.ascii_lowercase, k=rng.randint(3, 9)))
    key = rng.choice(KEYS) if rng.random() < 0.7 else made_up
    spell = rng.choice(SPELLINGS)
    values = [spell(message) for message in messages] or rng.choices(WORDS, k=3)
    decoy: Callable[[], str] = rng.choice([
        lambda: str(uuid.UUID(bytes=rng.randbytes(16), version=4)), lambda: rng.randbytes(32).hex(),
        lambda: base64.b64encode(rng.randbytes(24)).decode(), lambda: str(rng.randrange(10**9))])
    rows = [{"id": rng.randrange(1, 999), "time": f"2024-03-01T10:{rng.randrange(10, 60)}:07Z", "trace": decoy(),
             key: value} for value in values]
    joint, quote, column = rng.choice(["=", ": ", " "]), rng.choice(["", "", '"']), rng.choice(",\t|;")

    def words() -> str:
        return " ".join(rng.choices(WORDS, k=rng.randint(1, 5)))

    return rng.choice([
        "".join(f"{r['time']} DEBUG [{r['trace']}] {words()} {key}{joint}{quote}{r[key]}{quote}\n"
                + rng.choice(["", f"{r['time']} INFO {words()}\n"]) for r in rows),
        "".join(" ".join(f"{k}={v}" for k, v in r.items()) + " level=info\n" for r in rows),
        json.dumps({"count": len(rows), "items": rows}, indent=rng.choice([None, 2])) + "\n",
        "".join(json.dumps(r) + "\n" for r in rows),
        (column.join(rows[0]) + "\n") * rng.randrange(2)
        + "".join(column.join(map(str, r.values())) + "\n" for r in rows),
        "".join(f"https://api.example/v1/items?{urllib.parse.urlencode(r)}\n" for r in rows)])


def messages_in(output: bytes) -> list[bytes]:
    return [wire.encode(found["fields"]) for found in wire.documents(output) if "error" not in found]


def measure(pbdump: str, families: list[Family], seed: int, verbose: bool) -> dict[str, float]:
    rng, pool, grades = random.Random(seed), plantable(families, 20), []
    planted = [rng.sample(rng.choice(pool), rng.randint(1, 4)) if n % 6 else [] for n in range(TEXTS)]
    documents = [document(rng, messages) for messages in planted]
    results = wire.on_all_cores(lambda text: wire.run(pbdump, "--to", "json", stdin=text.encode()), documents)
    for messages, text, done in zip(planted, documents, results):
        right = messages_in(done.stdout) == messages and done.returncode == (0 if messages else 1)
        grades.append("right" if right else "silent" if done.returncode == 0 else "refused")
        if verbose and not right:
            print(f"{grades[-1]}: {text[:300]!r}")
    return {what: 100 * grades.count(what) / TEXTS for what in ("right", "silent")}
