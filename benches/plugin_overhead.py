"""Times `extract` with the built-in extractor, and with the same extractor behind the C ABI.

Usage: python3 benches/plugin_overhead.py POLYSENSE LIBREPEATED_LINKS DUMP...

Extraction moves the most data for the least work, so the ABI costs the other stages less.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 5


def run(command: list[str], output: Path) -> tuple[float, float]:
    """Returns seconds on the clock and on the processor."""
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    with output.open("wb") as file:
        subprocess.run(command, stdout=file, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(polysense: str, library: str, *dumps: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        settings = folder / "polysense.toml"
        path = json.dumps(str(Path(library).resolve()), ensure_ascii=False)
        settings.write_text(f"[extract]\nplugin = {path}\noptions = {{ enabled = false }}\n")
        command = [polysense, "extract", "--quiet", "--dump", *dumps]
        commands = {"direct": command, "plugged": [*command, "--config", str(settings)]}
        rounds = [[run(words, folder / way) for way, words in commands.items()] for _ in range(RUNS)]
        if (folder / "direct").read_bytes() != (folder / "plugged").read_bytes():
            sys.exit("the outputs differ")
    print("the outputs are identical")
    for column, clock in enumerate(["elapsed", "processor"]):
        direct, plugged = (min(times[way][column] for times in rounds) for way in (0, 1))
        print(f"{clock}: {direct:.2f} s built in, {plugged:.2f} s behind the ABI ({plugged / direct - 1:+.1%})")


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
