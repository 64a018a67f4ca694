"""Time every contender and every target. Writes results.md, results.json and cost.png."""

import argparse
import itertools
import sys
from pathlib import Path

from bench import report
from bench.memory import memory
from bench.sweep import sweep
from bench.targets import speed


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="more gives steadier medians")
    parser.add_argument("--output", type=Path, default=Path(__file__).with_name("results"))
    args = parser.parse_args()
    if args.rounds < 1:
        parser.error("--rounds must be at least 1")
    args.output.mkdir(parents=True, exist_ok=True)

    print("Timing the contenders...", file=sys.stderr)
    costs = list(sweep(args.rounds))
    print("Timing the targets...", file=sys.stderr)
    results = list(itertools.chain(speed(args.rounds), memory()))
    report.write(args.output, costs, results)
    print(report.tables(costs, results))


if __name__ == "__main__":
    main()
