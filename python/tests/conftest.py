"""A knowledge base of the sample wiki. A sample plugin gives its vectors, so no model is fetched."""

import json
import subprocess
import sys
from pathlib import Path

import polysense
import pytest

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "examples/demo"


@pytest.fixture(scope="session")
def config(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "polysense.toml"
    command = json.dumps([sys.executable, str(ROOT / "plugins/samples/ngrams/ngrams.py")])
    path.write_text(f"[infer]\ncommand = {command}\noptions = {{ dimension = 64 }}\n")
    return path


@pytest.fixture(scope="session")
def plain_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "kb.sqlite"
    polysense.build(path, dumps=[DEMO], wikidata=DEMO / "wb_items_per_site.sql", no_model=True)
    return path


@pytest.fixture(scope="session")
def kb(plain_path):
    return polysense.open(plain_path)


@pytest.fixture(scope="session")
def kb_with_vectors(tmp_path_factory, config):
    path = tmp_path_factory.mktemp("vectors") / "kb.sqlite"
    polysense.build(path, dumps=DEMO, lang="en", wikidata=DEMO / "wb_items_per_site.sql", config=config)
    return polysense.open(path, config=config)


@pytest.fixture(scope="session")
def command(plain_path):
    """Runs the installed command with --json, and parses its lines."""

    def run(*arguments):
        script = Path(sys.executable).with_name("polysense")
        output = subprocess.check_output([script, *arguments, "--json", "--kb", plain_path])
        return [json.loads(line) for line in output.splitlines()]

    return run
