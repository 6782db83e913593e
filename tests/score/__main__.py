"""Prints the accuracy figures of the manual, and fails if one is worse than its baseline."""

import argparse
import json
import sys
from pathlib import Path

import carving
import corpus
import guesses
import matrix
import noise
import texts

JOBS = {"guesses": guesses.measure, "carriers": matrix.measure, "texts": texts.measure,
        "carving": carving.measure, "noise": noise.measure}
BASELINE = Path(__file__).with_name("baseline.json")
BUILD = Path(__file__).resolve().parents[2] / "build"


def is_worse(name: str, figure: float, baseline: float) -> bool:
    return figure < baseline if name.endswith("right") else figure > baseline


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev score", description=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path, help="families of messages; see tests/score/corpus.py")
    parser.add_argument("--job", action="append", choices=JOBS, help="run only this; may be repeated")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pbdump", default=str(BUILD / "pbdump"), help="the binary to score")
    parser.add_argument("--update", action="store_true", help="make these figures the baseline")
    parser.add_argument("-v", "--verbose", action="store_true", help="list the misses, and save the failed trials here")
    args = parser.parse_args()

    has_baseline = args.corpus is None and args.seed == 1
    if args.update and not has_baseline:
        parser.error("the baseline is of the usual corpus and seed")
    if args.corpus is None and not (BUILD / "corpus").exists():
        corpus.gather(BUILD / "corpus")
    families = corpus.load(args.corpus or BUILD / "corpus")
    if not families:
        parser.error(f"{args.corpus} has no folder with a types.json")

    baselines, worse = json.loads(BASELINE.read_text()), 0
    for job in args.job or JOBS:
        figures = {name: round(figure, 1)
                   for name, figure in JOBS[job](args.pbdump, families, args.seed, args.verbose).items()}
        if args.update:
            baselines[job] = figures
        for name, figure in figures.items():
            fails = has_baseline and is_worse(name, figure, baselines[job][name])
            worse += fails
            unit = " " if name.endswith("invented") else "%"
            print(f"{job:10}{name:28}{figure:6}{unit}" + (f"  worse than {baselines[job][name]}" if fails else ""))
    if args.update:
        BASELINE.write_text(json.dumps(baselines, indent=2) + "\n")
    return int(worse > 0)


sys.exit(main())
