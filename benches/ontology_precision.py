"""Scores a knowledge base's English edges against known ancestors, beside two baselines.

Usage: python benches/ontology_precision.py KB GOLD.json.gz [--described-parents]

GOLD has `known`, a list of titles, and `ancestors`, which gives some of them their ancestors' titles. Only described
senses with no digit in their title count. Each is judged on its best edge to a known title. Needs NumPy.
"""

import argparse
import gzip
import json
import sqlite3
from pathlib import Path
from typing import NamedTuple

import numpy


class Edge(NamedTuple):
    score: float
    narrow: str
    broad: str


def row(name: str, edges: list[Edge], senses: int, known: set[str], ancestors: dict[str, list[str]]) -> str:
    best: dict[str, str] = {}
    for _, narrow, broad in sorted(edges, key=lambda edge: -edge.score):
        if narrow in ancestors and broad in known:
            best.setdefault(narrow, broad)
    right = sum(broad in ancestors[narrow] for narrow, broad in best.items())
    placed, parents = len({edge.narrow for edge in edges}), len({edge.broad for edge in edges})
    return f"| {name} | {placed / senses:.1%} | {parents} | {len(best)} | {right / max(len(best), 1):.1%} |"


def nearest_more_linked(file: sqlite3.Connection, links: dict[str, int], parents: set[str]) -> list[Edge]:
    query = """SELECT title, context FROM context_vectors v JOIN articles a USING (id)
               WHERE overall AND facet = '' AND a.lang = 'en'"""
    stored = {title: numpy.frombuffer(context, numpy.int8) for title, context in file.execute(query)}
    titles = list(links)
    vectors = numpy.array([stored[title] / numpy.linalg.norm(stored[title]) for title in titles])
    edges = []
    for title, cosines in zip(titles, vectors @ vectors.T, strict=True):
        near = (Edge(float(cosine), title, other) for cosine, other in zip(cosines, titles, strict=True))
        edges += sorted(edge for edge in near if edge.broad in parents and links[edge.broad] > links[title])[-1:]
    return edges


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kb", type=Path)
    parser.add_argument("gold", type=Path)
    parser.add_argument("--described-parents", action="store_true", help="hold the broad end to the same rule")
    args = parser.parse_args()
    gold = json.loads(gzip.decompress(args.gold.read_bytes()))
    known = set(gold["known"])
    file = sqlite3.connect(f"{args.kb.resolve().as_uri()}?mode=ro", uri=True)
    counted = "SELECT title, mentions FROM articles WHERE lang = 'en' AND described AND title NOT GLOB '*[0-9]*'"
    links: dict[str, int] = dict(file.execute(counted))
    stored = map(Edge._make, file.execute("SELECT score, narrow, broad FROM ontology WHERE lang = 'en'"))
    edges = [edge for edge in stored if edge.narrow in links and (edge.broad in links or not args.described_parents)]

    commonest = max(known & links.keys(), key=lambda title: (links[title], title))
    lists = {f"Score of {least} or more": [e for e in edges if e.score >= least] for least in (0.9, 0.8, 0.7, 0.6, 0.5)}
    lists["Baseline: the most linked sense"] = [Edge(1, title, commonest) for title in links if title != commonest]
    lists["Baseline: the nearest sense that is linked more"] = nearest_more_linked(file, links, known)
    print(f"{len(links)} senses\n\n| Edges | Have a parent | Different parents | Judged | Right |\n|---|--:|--:|--:|--:|")
    for name, listed in lists.items():
        print(row(name, listed, len(links), known, gold["ancestors"]))


if __name__ == "__main__":
    main()
