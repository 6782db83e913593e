"""The same messages in every carrier.

A trial takes twelve distinct messages of one schema field, of 8 to 400 bytes. It may compress each,
puts a header before each, and lays them in a file, a document or a capture. No flag is given.

right   exactly those messages come out, in order, with exit status 0
silent  any other answer with exit status 0 and no warning
"""

import random
from collections import defaultdict
from pathlib import Path
from statistics import mean

import carriers
import wire
from corpus import Family

TRIALS, SERIES = 2000, 12
Trial = tuple[tuple[str, str, str], bytes, list[bytes]]


def series_of(family: Family) -> list[list[bytes]]:
    fields = ([m for m in sorted(seen) if len(m) >= 8] for seen in family.small.values())
    return [messages for messages in fields if len(messages) >= SERIES]


def make(rng: random.Random, families: list[list[list[bytes]]]) -> Trial:
    messages = rng.sample(rng.choice(rng.choice(families)), SERIES)
    is_stream = rng.random() < 0.4
    places = carriers.STREAMS if is_stream else carriers.CARRIERS
    headers = carriers.FRAMINGS if is_stream else carriers.PREFIXES
    place, header = rng.choice(list(places)), rng.choice(list(headers))
    wrapping = "plain" if rng.random() < 0.7 else rng.choice(list(carriers.COMPRESSIONS)[1:])
    bodies = [headers[header](carriers.COMPRESSIONS[wrapping](m), n) for n, m in enumerate(messages)]
    if header == "grpc" and wrapping not in ("plain", "base64"):
        bodies = [b"\x01" + body[1:] for body in bodies]
    return (place, header, wrapping), places[place](bodies), messages


def grade(pbdump: str, trial: Trial) -> str:
    done = wire.run(pbdump, "--to", "hex", stdin=trial[1])
    if done.returncode == 0 and done.stdout.decode().splitlines() == [m.hex() for m in trial[2]]:
        return "right"
    return "silent" if done.returncode == 0 and b"warning" not in done.stderr else "told"


def measure(pbdump: str, families: list[Family], seed: int, verbose: bool) -> dict[str, float]:
    rng, pool = random.Random(seed), [fields for fields in map(series_of, families) if fields]
    trials = [make(rng, pool) for _ in range(TRIALS)]
    grades = wire.on_all_cores(lambda trial: grade(pbdump, trial), trials)
    by_carrier = defaultdict(list)
    for n, ((names, data, _), result) in enumerate(zip(trials, grades)):
        by_carrier[names[0]].append(result == "right")
        if verbose and result != "right":
            Path(f"trial{n}").write_bytes(data)
            print(f"trial{n}: {result}: {'; '.join(names)}")
    return {**{f"{name}: right": 100 * mean(rights) for name, rights in sorted(by_carrier.items())},
            **{what: 100 * grades.count(what) / TRIALS for what in ("right", "silent")}}
