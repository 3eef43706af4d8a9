#!/usr/bin/env python3
"""Measures `polysense corpus --format text`: its time against wikrs, and its memory on ten times the input.

    cargo build --release && cargo install wikrs
    benches/corpus.py DUMP...

Each multistream dump's index must lie beside it, and wikrs must be able to read it. Both tools write to disk and take turns, and each time is the best
of its runs. Memory is measured on the first dump. The exit status is 1 if a target is missed.
"""

import argparse
import bz2
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FLAT = 1.25


def measure(command: list[str], scratch: Path) -> tuple[float, float]:
    """Seconds, and peak memory in megabytes."""
    with (scratch / "stdout").open("wb") as stdout:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=stdout, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def repeat(dump: Path, times: int, path: Path) -> None:
    """Writes a dump's pages several times over, each time under other titles."""
    with path.open("wb") as out:
        for copy in range(times):
            in_pages = False
            with bz2.open(dump) as lines:
                for line in lines:
                    in_pages = in_pages or b"<page>" in line
                    if (in_pages or copy == 0) and b"</mediawiki>" not in line:
                        out.write(line.replace(b"</title>", b" %d</title>" % copy))
        out.write(b"</mediawiki>\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dumps", nargs="+", type=Path, metavar="DUMP")
    parser.add_argument("--polysense", default="target/release/polysense")
    parser.add_argument("--wikrs", default="wikrs")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        corpus = [args.polysense, "corpus", "--format", "text", "--out", str(scratch / "corpus"), "--dump"]
        print("| Dump | polysense, s | wikrs, s | Times as fast |\n|---|--:|--:|--:|")
        ratios = []
        for dump in args.dumps:
            index = dump.with_name(dump.name.replace(".xml", "-index.txt"))
            commands = [*corpus, str(dump)], [args.wikrs, "--input", str(dump), "--index", str(index)]
            turns = [[measure(command, scratch)[0] for command in commands] for _ in range(5)]
            ours, theirs = map(min, zip(*turns, strict=True))
            ratios.append(theirs / ours)
            print(f"| {dump.name.split('-pages')[0]} | {ours:.3f} | {theirs:.3f} | {ratios[-1]:.2f} |", flush=True)

        peaks = []
        for times in (1, 10):
            repeat(args.dumps[0], times, scratch / "dump.xml")
            peaks.append(measure([*corpus, str(scratch / "dump.xml")], scratch)[1])
            print(f"\n{(scratch / 'dump.xml').stat().st_size / 1e6:.0f} MB of XML: {peaks[-1]:.0f} MB of memory")
    return int(min(ratios) < 1 or peaks[1] > FLAT * peaks[0])


if __name__ == "__main__":
    sys.exit(main())
