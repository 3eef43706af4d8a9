#!/usr/bin/env python3
"""Regenerates sites.tsv, interwiki.tsv and simplified.txt in ../data.

Usage: site_tables.py MESSAGES_FOLDER SITEINFO_FOLDER UNIHAN_VARIANTS.txt.bz2

MESSAGES_FOLDER is MediaWiki's languages/messages. SITEINFO_FOLDER holds API replies named
<lang>wiki-siteinfo.json.gz, English among them; they add what Wikimedia configures per wiki.
"""

import bz2
import gzip
import json
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

DATA = Path(__file__).resolve().parent.parent / "data"
STRING = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
SUBJECTS = {"MAIN": 0, "USER": 2, "PROJECT": 4, "FILE": 6, "MEDIAWIKI": 8, "TEMPLATE": 10, "HELP": 12, "CATEGORY": 14}
NAMESPACES = {"MEDIA": -2, "SPECIAL": -1, "TALK": 1, **SUBJECTS} | {f"{k}_TALK": v + 1 for k, v in SUBJECTS.items()}
WORDS = {"redirect", "formatnum", "defaultsort", "displaytitle", "pagename", "lc", "uc", "lcfirst", "ucfirst"}
# Editions whose subdomain is not the code of their messages file.
CODES = {
    "als": "gsw",
    "bat-smg": "sgs",
    "be-x-old": "be-tarask",
    "bh": "bho",
    "fiu-vro": "vro",
    "no": "nb",
    "roa-rup": "rup",
    "simple": "en",
    "zh-classical": "lzh",
    "zh-min-nan": "nan",
    "zh-yue": "yue",
}
# These accept the namespace names of each of their scripts.
VARIANTS = {
    "crh": ["crh-cyrl"],
    "kk": ["kk-latn", "kk-arab"],
    "ku": ["ku-arab"],
    "sr": ["sr-el"],
    "tg": ["tg-latn"],
    "zh": ["zh-hant"],
}


def literal(php: str) -> str:
    text = re.sub(r"\\u\{(\w+)\}", lambda m: chr(int(m[1], 16)), php[1:-1])
    return text.replace("\\'", "'").replace("\\\\", "\\")


def source(folder: Path, code: str) -> str:
    path = folder / f"Messages{code.replace('-', '_').capitalize()}.php"
    return path.read_text(encoding="utf-8") if path.exists() else ""


def scalar(php: str, name: str) -> str | None:
    found = re.search(rf"^\${name}\s*=((?:{STRING}|#.*|//.*|[^;'\"])*);", php, re.MULTILINE)
    if not found:
        return None
    parts = re.findall(rf"{STRING}|#.*|//.*|\$\w+|\w+", found[1])
    return "".join(
        literal(part) if part[0] in "'\"" else (scalar(php, part[1:]) or "") if part[0] == "$" else part
        for part in parts
        if part[0] not in "#/"
    )


def array(php: str, name: str) -> str:
    found = re.search(rf"^\${name}\s*=\s*\[(.*?)\];", php, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def chain(folder: Path, code: str) -> list[str]:
    fallbacks = (scalar(source(folder, code), "fallback") or "").replace(" ", "").split(",")
    return [source(folder, each) for each in [code, *fallbacks] if each not in ("", "false", "en")]


def names_and_words(files: list[str]) -> tuple[dict[str, int], dict[str, str]]:
    names: dict[str, int] = {}
    words: dict[str, str] = {}
    named = set()
    for php in files:
        for key, name in re.findall(rf"NS_(\w+)\s*=>\s*({STRING})", array(php, "namespaceNames")):
            if key not in named and key in NAMESPACES:
                named.add(key)
                names.setdefault(literal(name), NAMESPACES[key])
        for name, key in re.findall(rf"({STRING})\s*=>\s*NS_(\w+)", array(php, "namespaceAliases")):
            if key in NAMESPACES:
                names.setdefault(literal(name), NAMESPACES[key])
        for name in re.findall(rf"'(?:fe)?male'\s*=>\s*({STRING})", array(php, "namespaceGenderAliases")):
            names.setdefault(literal(name), 2)
        for key, aliases in re.findall(r"'(\w+)'\s*=>\s*\[(.*)\]", array(php, "magicWords")):
            add_words(words, key, [literal(alias) for alias in re.findall(STRING, aliases)])
    return names, words


def add_words(words: dict[str, str], key: str, aliases: list[str]) -> None:
    for alias in aliases:
        if alias.startswith("__"):
            words[alias] = key if key == "disambiguation" else "switch"
        elif key in WORDS and not alias.isdigit():
            words[alias.rstrip(":")] = key


def grouped(table: dict[str, Any], known: dict[str, Any]) -> str:
    groups = defaultdict(set)
    for name, key in table.items():
        if name and "$" not in name and name not in known:
            groups[key].add(name.lower())
    return ";".join(f"{key}={'|'.join(sorted(names))}" for key, names in sorted(groups.items()))


def rules(folder: Path, lang: str, info: dict[str, Any] | None) -> tuple[list[str], dict[str, int], dict[str, str]]:
    english = source(folder, "en")
    files = chain(folder, CODES.get(lang, lang)) or [english]

    def setting(name: str) -> str:
        return next((value for php in [*files, english] if (value := scalar(php, name)) is not None), "")

    names, words = names_and_words(files)
    for variant in VARIANTS.get(lang, []):
        names = names_and_words([source(folder, variant)])[0] | names
    trail = setting("linkTrail")
    prefix = setting("linkPrefixCharset") if setting("linkPrefixExtension") == "true" else ""
    table = next((array(php, "separatorTransformTable") for php in files if "$separatorTransformTable" in php), "")
    marks = {literal(a): literal(b) for a, b in re.findall(rf"({STRING})\s*=>\s*({STRING})", table)}
    grouping = "2" if setting("minimumGroupingDigits") == "2" else "1"
    number = "|".join([marks.get(",", ","), marks.get(".", "."), grouping])
    if info:
        trail, prefix = info["general"]["linktrail"], info["general"]["linkprefixcharset"]
        names |= {entry["name"]: entry["id"] for entry in info["namespaces"].values()}
        names |= {entry.get("canonical", ""): entry["id"] for entry in info["namespaces"].values()}
        names |= {entry["alias"]: entry["id"] for entry in info["namespacealiases"]}
        for word in info["magicwords"]:
            add_words(words, word["name"], word["aliases"])
    return [trail, prefix, number], {name.replace("_", " "): key for name, key in names.items()}, words


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    messages, replies, unihan = map(Path, sys.argv[1:])
    infos = {
        path.name.split("wiki-")[0]: json.loads(gzip.decompress(path.read_bytes()))["query"]
        for path in replies.glob("*wiki-siteinfo.json.gz")
    }
    prefixes = infos["en"]["interwikimap"]
    languages = sorted(entry["prefix"] for entry in prefixes if "language" in entry)
    others = sorted(entry["prefix"] for entry in prefixes if "language" not in entry)
    (DATA / "interwiki.tsv").write_text(
        f"# Interwiki prefixes. Written by scripts/site_tables.py.\n"
        f"languages\t{' '.join(languages)}\nothers\t{' '.join(others)}\n",
        encoding="utf-8",
    )

    settings, shared_names, _ = rules(messages, "en", None)
    shared_names |= {"Project": 4, "Project talk": 5, "Wikipedia": 4, "Wikipedia talk": 5, "WP": 4}
    shared_names |= {"Image": 6, "Image talk": 7, "Portal": 100, "Module": 828, "Module talk": 829}
    shared_words = rules(messages, "en", infos["en"])[2]
    lines = [
        "# Written by scripts/site_tables.py. Names and words in the row * hold on every wiki.",
        "# edition, link trail, link prefix, thousands|decimal|least digits in the first group, namespaces, words",
        "\t".join(["*", *settings, grouped(shared_names, {}), grouped(shared_words, {})]),
    ]
    for lang in languages:
        settings, names, words = rules(messages, lang, infos.get(lang))
        lines.append("\t".join([lang, *settings, grouped(names, shared_names), grouped(words, shared_words)]))
    (DATA / "sites.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")

    variants = bz2.decompress(unihan.read_bytes()).decode()
    pairs = re.findall(r"^U\+(\w{4})\tkSimplifiedVariant\t(?:U\+\1 )?U\+(\w{4})\b", variants, re.MULTILINE)
    (DATA / "simplified.txt").write_text(
        "# Traditional characters and their simplified forms, from Unicode's Unihan database.\n"
        + "".join(f"{chr(int(a, 16))}{chr(int(b, 16))}\n" for a, b in pairs if a != b),
        encoding="utf-8",
    )


if __name__ == "__main__":
    main()
