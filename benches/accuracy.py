"""Scores `polysense resolve` from the outside, for the figures in docs/accuracy.md.

words KB RECORDS     the mean over words of the accuracy on labelled records, as CoarseWSD-20 is scored
foreign KB DUMP...   context alone among all of KB's centroids, on the dumps of languages that KB lacks
all KB DUMP...       the same for the first mention in each language of each of KB's 20,000 most linked senses

Other flags go to `resolve`.
"""

import argparse
import json
import sqlite3
import subprocess
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

Record = dict[str, Any]


def run(command: list[str], records: Iterable[Record] = ()) -> list[Record]:
    lines = "".join(json.dumps(record) + "\n" for record in records)
    done = subprocess.run(command, input=lines, stdout=subprocess.PIPE, encoding="utf-8", check=True)
    return [json.loads(line) for line in done.stdout.split("\n") if line]


def report(groups: dict[str, list[bool]]) -> None:
    for name, hits in sorted(groups.items()):
        print(f"{name:10} {len(hits):6} {100 * sum(hits) / len(hits):6.1f}")
    links, right = sum(map(len, groups.values())), sum(map(sum, groups.values()))
    mean = sum(sum(hits) / len(hits) for hits in groups.values()) / len(groups)
    print(f"{'links':10} {links:6} {100 * right / links:6.1f}\n{'mean':10} {len(groups):6} {100 * mean:6.1f}")


def first(link: Record, field: str) -> Any:
    return link["candidates"][0][field] if link["candidates"] else None


def words(resolve: list[str], records: str) -> None:
    groups = defaultdict(list)
    for record in run([*resolve, "--input", records]):
        for link in record["links"]:
            # A rare row of CoarseWSD-20 points at the wrong token, but its title starts with the word.
            groups[record["title"].split()[0]].append(first(link, "title") == link["target"])
    report(groups)


def foreign(resolve: list[str], senses: dict[tuple[str, str], str], count: int, sentences: Iterable[Record]) -> None:
    """Takes the first `count` mentions of each sense in each language. `senses` has their ids by language and title."""
    taken: Counter[tuple[str, str]] = Counter()
    chosen = []
    for record in sentences:
        links = []
        for link in record["links"]:
            article = record["lang"], link["target"]
            taken[article] += 1
            if article in senses and taken[article] <= count:
                links.append({**link, "id": senses[article]})
        if links:
            chosen.append({**record, "links": links})
    groups: dict[str, list[bool]] = defaultdict(list)
    for record in run([*resolve, "--input", "-", "--method", "context", "--candidates", "all"], chosen):
        groups[record["lang"]].extend(first(link, "id") == link["id"] for link in record["links"])
    report(groups)


def most_linked(kb: str, count: int, described: bool) -> dict[tuple[str, str], str]:
    """Years and dates are left out, as their digits give them away."""
    query = """SELECT lang, title, id FROM articles
               WHERE id IN (SELECT id FROM senses WHERE described >= ? ORDER BY mentions DESC, sense LIMIT ?)
               AND id NOT IN (SELECT id FROM articles JOIN languages USING (lang) WHERE title GLOB '*[0-9]*')"""
    return {(lang, title): sense for lang, title, sense in sqlite3.connect(kb).execute(query, (described, count))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=["words", "foreign", "all"])
    parser.add_argument("kb")
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--polysense", default="target/release/polysense")
    arguments, flags = parser.parse_known_args()
    resolve = [arguments.polysense, "resolve", "--kb", arguments.kb, "--json", *flags]
    if arguments.task == "words":
        words(resolve, arguments.sources[0])
    else:
        extracted = (run([arguments.polysense, "extract", "--dump", dump]) for dump in arguments.sources)
        among_all = arguments.task == "all"
        senses = most_linked(arguments.kb, 20_000, described=not among_all)
        foreign(resolve, senses, 1 if among_all else 3, (record for records in extracted for record in records))


if __name__ == "__main__":
    main()
