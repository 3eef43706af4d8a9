"""Measures how many of a sense's true nearest ten the index finds, through `polysense serve` on loopback.

Usage: python benches/index.py KB [--queries N]. Needs NumPy.
"""

import argparse
import io
import json
import subprocess
import time
import urllib.parse
import urllib.request

import numpy

NEAREST = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kb")
    parser.add_argument("--queries", type=int, default=300)
    parser.add_argument("--polysense", default="target/release/polysense")
    args = parser.parse_args()

    def export(form: str) -> bytes:
        return subprocess.check_output([args.polysense, "export", "vectors", "--kb", args.kb, "--format", form])

    vectors = numpy.load(io.BytesIO(export("npy")))
    ids = [json.loads(line)["id"] for line in export("jsonl").splitlines()]
    rows = {sense: row for row, sense in enumerate(ids)}
    command = [args.polysense, "serve", "--kb", args.kb, "--listen", "127.0.0.1:0", "--json"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    found, seconds = 0, 0.0
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout is not None
            url = json.loads(server.stdout.readline())["url"]
            for row in numpy.random.default_rng(0).choice(len(ids), args.queries, replace=False):
                query = urllib.parse.urlencode({"title": ids[row], "limit": NEAREST})
                started = time.perf_counter()
                answer = json.load(opener.open(f"{url}/api/map?{query}"))
                seconds += time.perf_counter() - started
                own = rows[answer[0]["id"]]
                true = set(numpy.argsort(-(vectors @ vectors[own]))[: NEAREST + 1]) - {own}
                found += len(true & {rows[point["id"]] for point in answer[1:]})
        finally:
            server.terminate()
    recall = found / (NEAREST * args.queries)
    print(f"{len(ids):,} vectors: {recall:.1%} of the nearest ten, in {1000 * seconds / args.queries:.0f} ms a query")


if __name__ == "__main__":
    main()
