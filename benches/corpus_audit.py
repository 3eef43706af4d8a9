#!/usr/bin/env python3
"""Audits what `extract` and `corpus` make of real dumps, and prints a Markdown table.

    pip install markdown-it-py
    benches/corpus_audit.py DUMP.xml.bz2...

The exit status is 1 if more than 0.2% of a dump's records in any part hold leftover markup, a page is unaccounted
for, an article is in two splits, or the Markdown does not parse back to the headings that the JSON lists.
"""

import argparse
import bz2
import json
import re
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

MAX_LEFTOVER = 0.002
PARTS = ("prose", "list", "table", "infobox", "caption")
SPLITS = ("train", "dev", "test")
LEFTOVER = re.compile(r"\[\[|\]\]|\{\{|\}\}|\||''|==|__|</?[a-zA-Z][^>]*>|&#?\w+;|[(（\[][\s,;、]*[)）\]]|\ufffc")


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8")


def json_lines(text: str) -> list[Any]:
    return [json.loads(line) for line in text.split("\n") if line]


def markdown_headings(text: str) -> list[tuple[int, str]]:
    parser = MarkdownIt()
    blocks = MarkdownIt().disable("inline").parse(text)
    headings = [(int(a.tag[1]), parser.parseInline(b.content)[0]) for a, b in pairwise(blocks) if a.type == "heading_open"]
    return [(level, "".join(part.content for part in inline.children or [])) for level, inline in headings]


def corpus_faults(polysense: str, dump: Path, out: Path) -> list[str]:
    faults = []
    with bz2.open(dump) as lines:
        pages = sum(b"<page>" in line for line in lines)
    # The formats drop different sentences, so nothing is filtered by length or by its share of list items.
    command = [polysense, "corpus", "--dump", str(dump), "--json", "--min-chars", "1", "--keep", "lists"]
    for name in ("jsonl", "markdown"):
        report = json.loads(run(*command, "--format", name, "--out", out / name).stdout)
        if not pages == report["pages"] == report["articles"] + sum(report["skipped"].values()):
            faults.append(f"{name}: pages are unaccounted for")
    titles = []
    for split in SPLITS:
        records = json_lines((out / "jsonl" / f"{split}.jsonl").read_text(encoding="utf-8"))
        titles += [record["title"] for record in records]
        listed = []
        for record in records:
            sections = record["sections"]
            listed += [(1, record["title"])] + [(part["level"], part["heading"]) for part in sections if part["heading"]]
            if any(sections[x["section"]]["text"][x["start"] : x["end"]] != x["surface"] for x in record["links"]):
                faults.append(f"a link of {record['title']} is misplaced")
        markdown = (out / "markdown" / f"{split}.md").read_text(encoding="utf-8")
        parsed = markdown_headings(markdown)
        unfenced = re.sub(r"^(`{3,}).*?^\1$", "", markdown, flags=re.MULTILINE | re.DOTALL)
        written = [(len(marks), re.sub(r"\\(.)", r"\1", text)) for marks, text in re.findall(r"(?m)^(#+) (.*)", unfenced)]
        # Markdown keeps formulas, and with them some sections that the JSON lacks.
        remaining = iter(parsed)
        if parsed != written or not all(heading in remaining for heading in listed):
            faults.append(f"the headings of {split}.md differ")
    if len(titles) != len(set(titles)):
        faults.append("an article is written twice")
    return faults


def audit_part(polysense: str, dump: Path, part: str) -> tuple[str, float]:
    """The cells of the part's row in the table, and its share of records with leftover markup."""
    extracted = run(polysense, "extract", "--parts", part, "--dump", dump)
    texts = [record["text"] for record in json_lines(extracted.stdout)]
    leftover = sum(bool(LEFTOVER.search(text)) for text in texts) / max(len(texts), 1)
    line = re.search(r"dropped .*?: (.*)", extracted.stderr)
    counts = re.findall(r"(\w[\w ]+) \(([\d,]+)\)", line[1] if line else "")
    dropped = {reason: int(count.replace(",", "")) for reason, count in counts}
    total = max(len(texts) + sum(dropped.values()), 1)
    reasons = ", ".join(f"{reason} {count / total:.3%}" for reason, count in dropped.items())
    return f"{len(texts):,} | {leftover:.3%} | {sum(dropped.values()) / total:.2%} | {reasons}", leftover


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dumps", nargs="+", type=Path, metavar="DUMP")
    parser.add_argument("--polysense", default="target/release/polysense")
    args = parser.parse_args()

    print("| Dump | Part | Records | With leftover markup | Dropped | By reason |\n|---|---|--:|--:|--:|---|")
    faults = []
    for dump in args.dumps:
        name = dump.name.split("-pages")[0]
        for part in PARTS:
            cells, leftover = audit_part(args.polysense, dump, part)
            print(f"| {name} | {part} | {cells} |", flush=True)
            if leftover > MAX_LEFTOVER:
                faults.append(f"{name}: too much leftover markup in the part {part}")
        with tempfile.TemporaryDirectory() as folder:
            faults += [f"{name}: {fault}" for fault in corpus_faults(args.polysense, dump, Path(folder))]
    print(*faults, sep="\n", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
