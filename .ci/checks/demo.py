"""Checks the demo's knowledge base in the working directory: its answers, and its exports in Python's own readers."""

import io
import json
import subprocess
import sys
from typing import Any

import numpy
import pyarrow.parquet

PLANET, ELEMENT, GOD, ISLAND, LANGUAGE, LENDER, SHORE = "Q308", "Q925", "Q1150", "Q3757", "Q251", "Q22687", "Q468756"

CASES = [
    ("en", "[[Mercury]] orbits the Sun more quickly than the Earth does.", PLANET),
    ("en", "NASA published a map of [[Mercury]].", PLANET),
    ("en", "The broken thermometer leaked [[mercury]] onto the floor.", ELEMENT),
    ("en", "[[Mercury]] is a poisonous liquid metal.", ELEMENT),
    ("en", "The priests sacrificed a goat to [[Mercury]].", GOD),
    ("en", "We spent two weeks hiking on [[Java]].", ISLAND),
    ("en", "He fixed a bug in the [[Java]] backend.", LANGUAGE),
    ("en", "The [[bank]] refused to lend them more.", LENDER),
    ("en", "They camped on the [[bank]] of the Danube.", SHORE),
    ("de", "Ein Jahr auf dem [[Merkur]] dauert keine drei Monate.", PLANET),
    ("de", "Aus dem zerbrochenen Thermometer lief [[Quecksilber]].", ELEMENT),
    ("de", "Die Priester opferten dem [[Merkur]] eine Ziege.", GOD),
    ("de", "Wir sind zwei Wochen auf [[Java]] gewandert.", ISLAND),
    ("fr", "[[Mercure]] tourne autour du Soleil plus vite que la Terre.", PLANET),
    ("fr", "La NASA a publié une carte de [[Mercure]].", PLANET),
    ("fr", "Le thermomètre cassé a répandu du [[mercure]] sur le sol.", ELEMENT),
    ("fr", "Le [[mercure]] est un métal liquide et dangereux.", ELEMENT),
    ("fr", "Il a corrigé un bogue dans le programme en [[Java]].", LANGUAGE),
    ("ru", "[[Меркурий]] движется вокруг Солнца быстрее Земли.", PLANET),
    ("ru", "Из разбитого термометра вытекла [[ртуть]].", ELEMENT),
    ("ru", "Жрецы принесли [[Меркурию]] в жертву козу.", GOD),
    ("ru", "Мы две недели путешествовали по [[Яве]].", ISLAND),
]


def run(*words: str) -> bytes:
    return subprocess.run([sys.argv[1], *words], check=True, stdout=subprocess.PIPE).stdout


def lines(*words: str) -> list[Any]:
    return [json.loads(line) for line in run(*words, "--json").splitlines()]


def main() -> None:
    wrong = []
    for lang, text, expected in CASES:
        link = lines("resolve", "--lang", lang, text)[0]["links"][0]
        if (link["sense"] or {}).get("id") != expected:
            wrong.append(f"{text} should give {expected}: {link['sense']} of {link['candidates']}")
    if wrong:
        sys.exit("\n".join(wrong))

    table = pyarrow.parquet.read_table(io.BytesIO(run("export", "inventory", "--format", "parquet")))
    assert table.to_pylist() == lines("export", "inventory")
    matrix = numpy.load(io.BytesIO(run("export", "vectors", "--format", "npy")))
    assert numpy.allclose(matrix, [row["vector"] for row in lines("export", "vectors")])
    print(f"{len(CASES)} sentences resolved, and the exports read back")


if __name__ == "__main__":
    main()
