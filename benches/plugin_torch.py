"""Compares the torch plugin's readings with those of the built-in f32 engine, and fails below 0.999.

Usage: python3 benches/plugin_torch.py POLYSENSE LIBPOLYSENSE_TORCH RECORDS [--precision f16] [--device cuda]

With `--encoder NAME` the context vectors are that encoder's.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Link = dict[str, Any]
GOAL = 0.999


def bhattacharyya(one: Link, other: Link) -> float:
    shares = {token["id"]: token["p"] for token in other["descriptor"]}
    return sum(math.sqrt(token["p"] * shares.get(token["id"], 0)) for token in one["descriptor"])


def cosine(one: Link, other: Link) -> float:
    dot: float = sum(a * b for a, b in zip(one["context"], other["context"], strict=True))
    return dot / math.hypot(*one["context"]) / math.hypot(*other["context"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("polysense", "library", "records"):
        parser.add_argument(name)
    parser.add_argument("--model", default="FacebookAI/xlm-roberta-base")
    parser.add_argument("--encoder")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--precision", nargs="+", default=["f32"])
    args = parser.parse_args()

    models = ["--model", args.model, *(["--encoder", args.encoder] if args.encoder else [])]

    def probe(*flags: str) -> list[Link]:
        command = [args.polysense, "probe", "--json", "--context", "--input", args.records, *models]
        lines = subprocess.run([*command, *flags], stdout=subprocess.PIPE, check=True).stdout.splitlines()
        return [link for line in lines for link in json.loads(line)["links"]]

    built_in, worst = probe("--precision", "f32"), 1.0
    library = json.dumps(str(Path(args.library).resolve()), ensure_ascii=False)
    for precision in args.precision:
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as settings:
            print(f"[infer]\nplugin = {library}\noptions.precision = '{precision}'", file=settings, flush=True)
            pairs = list(zip(built_in, probe("--config", settings.name, "--device", args.device), strict=True))
        for name, measure in (("descriptors", bhattacharyya), ("contexts", cosine)):
            scores = [measure(*pair) for pair in pairs]
            mean = sum(scores) / len(scores)
            print(f"{precision} {name}: mean {mean:.5f}, lowest {min(scores):.5f}, {len(scores)} mentions")
            worst = min(worst, mean)
    sys.exit(worst < GOAL)


if __name__ == "__main__":
    main()
