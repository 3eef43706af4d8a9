"""Runs the manual's snippets, each page in a folder of its own, and compares what they print with what it shows.

Usage: snippets.py DEMO_KB RUST_EXAMPLE PAGE...

`console` blocks run in bash and `pycon` blocks in Python. A `csv` block is saved under the last name in backticks
above it. A `rust` block must be part of examples/link.rs, whose output is the `text` block after it. Fractions and bars
may differ, as they do between processors. A command that is shown without output need only succeed.
"""

import contextlib
import doctest
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```(?P<kind>\w+)\n(?P<body>(?s:.*?))^```$", re.MULTILINE)


def outline(output: str) -> list[str]:
    return re.sub(r"\d+\.\d+", "#", re.sub("[█▏▎▍▌▋▊▉]", "", output)).split()


class Checker(doctest.OutputChecker):
    def check_output(self, want: str, got: str, optionflags: int) -> bool:
        return outline(want) == outline(got)


def check_command(command: str, shown: str) -> bool:
    run = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True, check=False)
    printed = run.stdout.replace("\ufeff", "")
    if run.returncode == 0 and (not shown.strip() or outline(shown) == outline(printed)):
        return True
    print(f"$ {command}\nThe page shows:\n{shown}It printed, with status {run.returncode}:\n{printed}{run.stderr}")
    return False


def check_page(page: Path, rust_example: Path) -> list[bool]:
    passed = []
    names: dict[str, object] = {}
    markdown = page.read_text()
    for block in BLOCK.finditer(markdown):
        body = block["body"]
        if block["kind"] == "csv":
            Path(markdown[: block.start()].split("`")[-2]).write_text(body)
        elif block["kind"] == "console":
            for step in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, _, shown = step.partition("\n")
                passed.append(check_command(command, shown))
        elif block["kind"] == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, None)
            passed.append(doctest.DocTestRunner(Checker()).run(test, clear_globs=False).failed == 0)
            names = test.globs
        elif block["kind"] == "rust":
            if " ".join(body.split()) not in " ".join((ROOT / "examples/link.rs").read_text().split()):
                sys.exit(f"The Rust in {page.name} is not that of examples/link.rs")
            passed.append(
                check_command(str(rust_example), markdown[block.end() :].split("```")[1].removeprefix("text"))
            )
    return passed


def main() -> None:
    demo, rust_example, *pages = (Path(argument).resolve() for argument in sys.argv[1:])
    failed = False
    for page in pages:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            shutil.copy(demo, "kb.sqlite")
            Path("examples").symlink_to(ROOT / "examples")
            passed = check_page(page, rust_example)
        print(f"{page.name}: {sum(passed)} of {len(passed)} snippets hold")
        failed |= not passed or not all(passed)
    sys.exit(failed)


if __name__ == "__main__":
    main()
