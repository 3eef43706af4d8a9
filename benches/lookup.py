#!/usr/bin/env python3
"""Times look-ups, as whole processes, on a real knowledge base that is padded to 5 million aliases.

Usage: benches/lookup.py KB PADDED [--polysense BINARY]. PADDED is written unless it exists. KB must have English.
"""

import argparse
import itertools
import json
import random
import shutil
import sqlite3
import subprocess
import time
import urllib.request
from collections.abc import Callable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ALIASES = 5_000_000
ALIASES_OF_A_SENSE = 4


def pad(kb: Path, padded: Path) -> None:
    """Adds English senses whose aliases are made of the file's own words, with counts that follow Zipf's law."""
    draft = padded.with_suffix(".draft")
    shutil.copy(kb, draft)
    file = sqlite3.connect(draft)
    file.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000;")
    keys = file.execute("SELECT key FROM aliases WHERE lang = 'en'")
    words = sorted({word for (key,) in keys for word in key.split() if word.isascii()})
    ((first, present),) = file.execute("SELECT max(sense) + 1, (SELECT count(*) FROM aliases) FROM senses")
    chance = random.Random(1)
    made: set[str] = set()
    while len(made) < ALIASES - present:
        # A made-up ending fills the space round real words, which is what makes near matches costly.
        ending = "".join(chance.choices("aeiounrstl", k=chance.randrange(4)))
        made.add(" ".join([chance.choice(words) + ending, *chance.choices(words, k=chance.randrange(3))]))
    senses = range(first, first + len(made) // ALIASES_OF_A_SENSE)
    owners = itertools.cycle(senses)
    aliases = (
        (key, key.title(), next(owners), int(chance.paretovariate(1)), int(at < len(senses)))
        for at, key in enumerate(sorted(made))
    )
    file.executemany("INSERT INTO senses VALUES (?, ?, 0, 0)", ((sense, f"made:{sense}") for sense in senses))
    file.executemany("INSERT OR IGNORE INTO aliases VALUES ('en', ?, ?, ?, ?, ?)", aliases)
    titles = "SELECT sense, lang, text, 0, count FROM aliases WHERE origin AND sense >= ?"
    file.execute(f"INSERT INTO titles {titles}", [first])
    file.commit()
    file.close()
    draft.rename(padded)


def best_of_five(name: str, action: Callable[[], object]) -> None:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    print(f"| `{name}` | {1000 * min(times):.1f} ms |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kb", type=Path)
    parser.add_argument("padded", type=Path)
    parser.add_argument("--polysense", type=Path, default=ROOT / "target/release/polysense")
    args = parser.parse_args()
    if not args.padded.exists():
        pad(args.kb, args.padded)
    print(f"{sqlite3.connect(args.padded).execute('SELECT count(*) FROM aliases').fetchone()[0]:,} aliases\n")

    def run(command: str, status: int) -> None:
        words = [args.polysense, *command.split(), "--kb", args.padded, "--json"]
        done = subprocess.run(words, capture_output=True, check=False)
        assert done.returncode == status, done.stderr

    print("| Look-up | Time |\n|---|---|")
    for command, status in [
        ("senses mercury --lang en", 0),
        ("article Germany --lang en", 0),
        ("info", 0),
        ("senses mercuyrx --lang en", 1),
        ("article Constantinopelx", 1),
    ]:
        best_of_five(command, partial(run, command, status))
    serve = [args.polysense, "serve", "--kb", args.padded, "--listen", "127.0.0.1:0", "--json", "--quiet"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            url, path = json.loads(server.stdout.readline())["url"], "/api/search?prefix=s"
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            best_of_five(f"GET {path}", lambda: direct.open(url + path).read())
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
