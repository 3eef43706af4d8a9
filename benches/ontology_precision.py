"""Scores a knowledge base's English `kind` and `part` edges against known ancestors.

Usage: python benches/ontology_precision.py KB GOLD.json.gz

GOLD has `known`, a list of titles, and `kind` and `part`, which give some of them their ancestors' titles. Each sense
is judged on its best edge to a known title.
"""

import argparse
import gzip
import json
import sqlite3
from pathlib import Path
from typing import NamedTuple


class Edge(NamedTuple):
    score: float
    relation: str
    narrow: str
    broad: str


def precision(edges: list[Edge], known: set[str], ancestors: dict[str, list[str]]) -> str:
    best: dict[str, str] = {}
    for edge in edges:
        if edge.narrow in ancestors and edge.broad in known:
            best.setdefault(edge.narrow, edge.broad)
    right = sum(broad in ancestors[narrow] for narrow, broad in best.items())
    return f"{right / max(len(best), 1):.1%} of {len(best):,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kb", type=Path)
    parser.add_argument("gold", type=Path)
    args = parser.parse_args()
    gold = json.loads(gzip.decompress(args.gold.read_bytes()))
    file = sqlite3.connect(f"{args.kb.resolve().as_uri()}?mode=ro", uri=True)
    counted = "SELECT title FROM articles WHERE lang = 'en' AND described AND title NOT GLOB '*[0-9]*'"
    described = {title for (title,) in file.execute(counted)}
    query = """SELECT score, relation, narrow, broad FROM ontology WHERE lang = 'en' AND relation <> 'field'
               ORDER BY score DESC, broad_id"""
    stored = list(map(Edge._make, file.execute(query)))

    print("| Edges | `kind` | `part` | Placed |\n|---|--:|--:|--:|")
    for name, least in [("All", 0.0), ("From 0.8", 0.8), ("From 0.9", 0.9)]:
        edges = [edge for edge in stored if edge.score >= least]
        kind, part = (
            precision([edge for edge in edges if edge.relation == relation], set(gold["known"]), gold[relation])
            for relation in ("kind", "part")
        )
        placed = len(described & {edge.narrow for edge in edges}) / len(described)
        print(f"| {name} | {kind} | {part} | {placed:.1%} |")


if __name__ == "__main__":
    main()
