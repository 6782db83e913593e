"""3,000 files that hold no protobuf: source code, configuration, manuals and binary tables.

A file is `invented` if the text view exits 0 with a field, or shows a numbered message.
"""

import random
import re
import subprocess
from pathlib import Path

import wire
from corpus import Family

FILES = 3000
PACKAGES = ("cmake-data libc6-dev libllvm14 libssl-dev linux-libc-dev locales manpages-dev ncurses-term "
            "shared-mime-info tzdata xkb-data").split()
SHOWN = re.compile(rb"^# message \d", re.M)
FIELD = re.compile(rb"^[0-9a-f]{4,} +\d+ (varint|len|i32|i64|group)", re.M)


def invents(pbdump: str, file: Path) -> bool:
    done = wire.run(pbdump, file)
    return bool(SHOWN.search(done.stdout) or (done.returncode == 0 and FIELD.search(done.stdout)))


def measure(pbdump: str, families: list[Family], seed: int, verbose: bool) -> dict[str, float]:
    listed = subprocess.run(["dpkg", "-L", *PACKAGES], check=True, capture_output=True, text=True).stdout
    paths = sorted(p for p in map(Path, listed.splitlines())
                   if p.is_file() and not p.is_symlink() and 16 <= p.stat().st_size <= 500_000)
    files = random.Random(seed).sample(paths, FILES)
    invented = [file for file, wrong in zip(files, wire.on_all_cores(lambda f: invents(pbdump, f), files)) if wrong]
    for file in invented if verbose else ():
        print(f"invented: {file}")
    return {"invented": len(invented)}
