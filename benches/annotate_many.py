"""Times `annotate_many` beside the command line, each as a whole process, on a file with one short text a line.

Usage: python3 benches/annotate_many.py polysense kb.sqlite en texts.txt
"""

import subprocess
import sys
import time

PROGRAM = """
import sys, polysense
texts = open(sys.argv[3], encoding="utf-8").read().splitlines()
print(sum(map(len, polysense.open(sys.argv[1]).annotate_many(texts, sys.argv[2]))))
"""
ROUNDS = 2


def seconds(command: list[str]) -> float:
    started = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def main() -> None:
    polysense, kb, lang, texts = sys.argv[1:]
    for _ in range(ROUNDS):
        command_line = seconds([polysense, "annotate", "--kb", kb, "--lang", lang, "--input", texts, "--json", "-q"])
        python = seconds([sys.executable, "-c", PROGRAM, kb, lang, texts])
        print(f"command line {command_line:.2f} s, annotate_many {python:.2f} s, ratio {python / command_line:.2f}")


if __name__ == "__main__":
    main()
