"""Times the ontology on generated senses, and measures how many true neighbours its index finds.

Usage: python benches/ontology.py POLYSENSE MODEL FOLDER [--senses 10000 100000]

MODEL is any model folder. The inference is not timed, and `cargo run --release --example tiny -- MODEL` writes a model
that keeps it short. Needs NumPy.
"""

import argparse
import io
import json
import random
import re
import sqlite3
import string
import subprocess
from pathlib import Path

import numpy

NEIGHBOURS = 10
RECALL_QUERIES = 300


def write_records(path: Path, count: int) -> None:
    """Gives each sense a page that defines it by a class, and links it beside a sibling and a much-linked sense."""
    chance = random.Random(count)
    names = sorted({"".join(chance.choices(string.ascii_lowercase, k=7)) for _ in range(2 * count)})
    names = chance.sample(names, count)
    with path.open("w") as out:
        for number, name in enumerate(names):
            parent = number // 12
            sibling = min(parent * 12 + chance.randrange(12), count - 1)
            hub = int(count ** chance.random()) - 1
            text, links = "", []
            for before, linked in [("", number), (" is a ", parent), (" by ", sibling), (" in ", hub)]:
                start = len(text + before)
                text += before + names[linked]
                links.append({"start": start, "end": len(text), "target": names[linked].capitalize()})
            print(json.dumps({"lang": "en", "title": name.capitalize(), "text": text, "links": links}), file=out)


def seconds_to_derive(build: list[str]) -> float:
    """Builds, and sums the steps that the progress lines give to the ontology."""
    log = subprocess.run(build, check=True, stderr=subprocess.PIPE, text=True).stderr
    return sum(float(seconds) for seconds in re.findall(r"ontology: .* in ([\d.]+) s$", log, re.MULTILINE))


def recall(polysense: str, kb: Path) -> float:
    """The share of the true nearest centroids, those on the sense's own chain aside, that are stored as similar."""
    export = [polysense, "export", "vectors", "--kb", str(kb), "--format", "npy"]
    vectors = numpy.load(io.BytesIO(subprocess.run(export, check=True, stdout=subprocess.PIPE).stdout))
    database = sqlite3.connect(kb)
    senses = [sense for (sense,) in database.execute("SELECT sense FROM senses WHERE described ORDER BY id")]
    chain = """WITH RECURSIVE up (sense) AS (SELECT ? UNION SELECT broad FROM edges JOIN up ON narrow = sense)
               SELECT 1 FROM up WHERE sense = ?"""
    found = []
    for row in random.Random(0).sample(range(len(senses)), min(RECALL_QUERIES, len(senses))):
        own = senses[row]
        stored = {other for (other,) in database.execute("SELECT other FROM similar WHERE sense = ?", [own])}
        for other in (senses[at] for at in numpy.argsort(-(vectors @ vectors[row]))[: NEIGHBOURS + 1]):
            if not any(database.execute(chain, pair).fetchone() for pair in [(own, other), (other, own)]):
                found.append(other in stored)
    return sum(found) / len(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("polysense")
    parser.add_argument("model")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--senses", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    first = None
    for count in args.senses:
        records, kb = args.folder / f"{count}.jsonl", args.folder / f"{count}.sqlite"
        if not records.exists():
            write_records(records, count)
        build = [args.polysense, "build", "--sentences", str(records), "--out", str(kb), "--model", args.model]
        build += ["--min-mentions", "1", "--max-mentions", "1"]
        seconds = min(seconds_to_derive(build) for _ in range(args.runs))
        first = first or seconds
        (edges,) = sqlite3.connect(kb).execute("SELECT count(*) FROM edges").fetchone()
        found = recall(args.polysense, kb)
        print(f"{count} senses: {edges} edges in {seconds:.1f} s ({seconds / first:.1f}x), recall {found:.1%}", flush=True)


if __name__ == "__main__":
    main()
