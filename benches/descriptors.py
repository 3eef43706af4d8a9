"""Compares the descriptors of a build's head with the prompted model's, for described senses drawn evenly.

Usage: python benches/descriptors.py KB [--senses N]. KB needs its work directory.
"""

import argparse
import json
import random
import sqlite3
import subprocess
from collections import defaultdict
from statistics import mean
from typing import Any

Descriptor = dict[int, float]


def descriptor_of(link: dict[str, Any]) -> Descriptor:
    return {share["id"]: share["p"] for share in link["descriptor"]}


def average(descriptors: list[Descriptor]) -> Descriptor:
    tokens = {token for descriptor in descriptors for token in descriptor}
    return {token: mean(descriptor.get(token, 0.0) for descriptor in descriptors) for token in tokens}


def agreement(left: Descriptor, right: Descriptor) -> float:
    """The Bhattacharyya coefficient."""
    return float(sum((share * right.get(token, 0.0)) ** 0.5 for token, share in left.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kb")
    parser.add_argument("--senses", type=int, default=100)
    parser.add_argument("--polysense", default="target/release/polysense")
    args = parser.parse_args()

    described = [row[0] for row in sqlite3.connect(args.kb).execute("SELECT id FROM senses WHERE described")]
    chosen = set(random.Random(0).sample(sorted(described), args.senses))
    with subprocess.Popen([args.polysense, "export", "mentions", "--kb", args.kb], stdout=subprocess.PIPE) as export:
        assert export.stdout is not None
        lines = [line for line in export.stdout if json.loads(line)["links"][0]["id"] in chosen]
    probed = subprocess.check_output([args.polysense, "probe", "--json", "--input", "-"], input=b"".join(lines))

    senses = defaultdict(list)
    for head, prompted in zip(lines, probed.splitlines(), strict=True):
        links = [json.loads(line)["links"][0] for line in (head, prompted)]
        senses[links[0]["id"]].append([descriptor_of(link) for link in links])
    single = mean(mean(agreement(*pair) for pair in pairs) for pairs in senses.values())
    means = mean(agreement(*(average(list(side)) for side in zip(*pairs, strict=True))) for pairs in senses.values())
    print(f"{len(senses)} senses, {len(lines)} mentions: {single:.3f} for a mention, {means:.3f} for a sense's mean")


if __name__ == "__main__":
    main()
