#!/usr/bin/env python3
"""Times `polysense extract --parts all` against wikrs on multistream dumps, and prints a Markdown table.

    cargo build --release && cargo install wikrs
    benches/extract.py DUMP...

Each dump's index must lie beside it, because wikrs decodes in parallel only with one. The tools take turns, so that
both meet the same load, and each figure is the best of its runs. The exit status is 1 if a ratio misses the target.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

TARGET = 1.5


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dumps", nargs="+", type=Path, metavar="DUMP")
    parser.add_argument("--polysense", default="target/release/polysense")
    parser.add_argument("--wikrs", default="wikrs")
    parser.add_argument("--parts", default="all")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()

    print("| Dump | Compressed, MB | polysense, s | wikrs, s | Times as fast |\n|---|--:|--:|--:|--:|")
    ratios = []
    for dump in args.dumps:
        index = dump.with_name(dump.name.replace(".xml", "-index.txt"))
        ours = [args.polysense, "extract", "--parts", args.parts, "--dump", str(dump)]
        theirs = [args.wikrs, "--input", str(dump), "--index", str(index), "--format", "jsonl"]
        turns = [(seconds(ours), seconds(theirs)) for _ in range(args.runs)]
        our_time, their_time = map(min, zip(*turns, strict=True))
        ratios.append(their_time / our_time)
        name, megabytes = dump.name.split("-pages")[0], dump.stat().st_size / 1e6
        print(f"| {name} | {megabytes:.1f} | {our_time:.3f} | {their_time:.3f} | {ratios[-1]:.2f} |", flush=True)
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
