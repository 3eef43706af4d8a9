"""A first day with the program: a download that breaks, a build that is killed, and the demo.

Usage: journey.py TINY COMMAND...

TINY is the encoder crate's `tiny` example, built for this machine. COMMAND starts the program under test.
"""

import bz2
import contextlib
import hashlib
import http.server
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

DEMO = Path(__file__).resolve().parents[2] / "examples/demo"
TINY = Path(sys.argv[1]).resolve()
PROGRAM = sys.argv[2:]
MODELS = ["--model", "model", "--encoder", "encoder"]
ARTICLES = bz2.compress((DEMO / "enwiki-sample.xml").read_bytes())
NAME = "enwiki-20260101-pages-articles.xml.bz2"


class Mirror(http.server.BaseHTTPRequestHandler):
    """Breaks off in the middle of the articles, unless a range is asked for."""

    def do_GET(self) -> None:
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").rstrip("-"))
        listed = {NAME: {"size": len(ARTICLES), "sha1": hashlib.sha1(ARTICLES).hexdigest()}}
        status = json.dumps({"jobs": {"articlesdump": {"status": "done", "files": listed}}}).encode()
        body = ARTICLES[start:] if self.path.endswith(NAME) else status
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(ARTICLES) - 1}/{len(ARTICLES)}")
        self.end_headers()
        self.wfile.write(body[:1000] if body == ARTICLES else body)


def run(*words: str) -> str:
    return subprocess.run([*PROGRAM, *words], check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def download() -> None:
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        mirror = f"http://127.0.0.1:{server.server_port}"
        run("build", "--lang", "en", "--mirror", mirror, "--date", "20260101", "--no-model", "--out", "fetched.sqlite")
        server.shutdown()
    assert "Mercury (planet)" in run("senses", "mercury", "--kb", "fetched.sqlite")


def kill_and_resume() -> None:
    shutil.copytree(DEMO, "wiki")
    build = ["build", "--quiet", "--dump", "wiki", *MODELS, "--out"]
    run(*build, "calm.sqlite")
    for step in ["pages-", "inventory-", "pending-", "summaries-", "draft-index"]:
        with subprocess.Popen([*PROGRAM, *build, "killed.sqlite"]) as process:
            while process.poll() is None and not any(Path("killed.sqlite.work/steps").glob(f"{step}*")):
                time.sleep(0.005)
            assert process.poll() is None, f"the build ended before {step}"
            process.kill()
    run(*build, "killed.sqlite")
    for what in ["inventory", "vectors", "mentions", "ontology"]:
        assert run("export", what, "--kb", "calm.sqlite") == run("export", what, "--kb", "killed.sqlite"), what
    run("info", "--verify", "--kb", "killed.sqlite")
    run("build", "--quiet", "--dump", "wiki/dewiki-sample.xml", "--no-model", "--out", "killed.sqlite")
    run("cache", "--clear", "work", "--kb", "killed.sqlite")
    assert sorted(map(str, Path().glob("killed*"))) == ["killed.sqlite", "killed.sqlite.previous"]


def main() -> None:
    os.environ.update(POLYSENSE_CACHE="cache", NO_PROXY="127.0.0.1")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        subprocess.run([TINY, "model"], check=True)
        subprocess.run([TINY, "encoder", "encoder"], check=True)
        download()
        kill_and_resume()
        assert "└─ Smartphone" in run("demo", *MODELS)
    print("The download, the resumed build and the demo all hold")


if __name__ == "__main__":
    main()
