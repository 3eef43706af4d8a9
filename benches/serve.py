#!/usr/bin/env python3
"""Loads `polysense serve` on loopback with wrk: look-ups alone, then look-ups while annotate is overloaded.

Usage: benches/serve.py KB [--polysense BINARY] [--seconds N]. It needs Linux and wrk, and takes about 6 times N seconds.
"""

import argparse
import collections
import http.client
import json
import sqlite3
import subprocess
import tempfile
import threading
import time
import urllib.parse
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOOKUP_CONNECTIONS = 8
ANNOTATING_CLIENTS = 64

WRK_SCRIPT = """
local requests, at = {}, 0
init = function(args)
  for path in io.lines(args[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end
request = function()
  at = at % #requests + 1
  return requests[at]
end
done = function(run, latency)
  local e = run.errors
  print(string.format("%.0f | %.1f ms | %.1f ms | %d", run.requests / run.duration * 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000, e.connect + e.read + e.write + e.status + e.timeout))
end
"""


def workload(kb: Path) -> tuple[dict[str, list[str]], list[bytes]]:
    """Request paths by route, for the 2,000 most linked aliases, and bodies to annotate."""
    file = sqlite3.connect(f"{kb.resolve().as_uri()}?mode=ro", uri=True)
    rows = file.execute("SELECT lang, text, id FROM aliases JOIN senses USING (sense) ORDER BY count DESC LIMIT 2000")
    paths: dict[str, list[str]] = collections.defaultdict(list)
    for at, (lang, text, sense) in enumerate(rows):
        for route, query in [
            ("senses", {"word": text}),
            ("article", {"title": sense}),
            ("search", {"prefix": text[: 1 + at % 4]}),
        ]:
            paths[route].append(f"/api/{route}?{urllib.parse.urlencode({**query, 'lang': lang})}")
    paths["all three"] = [path for three in zip(*paths.values(), strict=True) for path in three]
    examples = file.execute("SELECT lang, text FROM examples LIMIT 500")
    # Explaining makes the model read every described mention, ambiguous or not.
    return paths, [json.dumps({"lang": lang, "text": text, "explain": True}).encode() for lang, text in examples]


def look_up(url: str, paths: list[str], seconds: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        script, listed = Path(folder, "script.lua"), Path(folder, "paths")
        script.write_text(WRK_SCRIPT)
        listed.write_text("\n".join(paths))
        wrk = ["wrk", "-t1", f"-c{LOOKUP_CONNECTIONS}", f"-d{seconds}s", "-s", str(script), url, "--", str(listed)]
        return subprocess.run(wrk, check=True, capture_output=True, text=True).stdout.splitlines()[-1]


def annotate(url: str, bodies: list[bytes], stop: threading.Event, statuses: list[str]) -> None:
    """One client, which tries again 100 ms after a refusal."""
    connection = http.client.HTTPConnection(urllib.parse.urlsplit(url).netloc, timeout=120)
    while not stop.is_set():
        try:
            connection.request("POST", "/api/annotate", bodies[len(statuses) % len(bodies)])
            response = connection.getresponse()
            response.read()
            status = str(response.status)
        except (OSError, http.client.HTTPException) as error:
            connection.close()
            status = type(error).__name__
        statuses.append(status)
        if status != "200":
            stop.wait(0.1)


def resident_megabytes(pid: int) -> int:
    fields = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(fields["VmRSS"].split()[0]) // 1024


def overload(url: str, pid: int, paths: list[str], bodies: list[bytes], seconds: int) -> None:
    stop = threading.Event()
    statuses: list[str] = []
    clients = [threading.Thread(target=annotate, args=(url, bodies, stop, statuses)) for _ in range(ANNOTATING_CLIENTS)]
    try:
        for client in clients:
            client.start()
        memory = []
        for _ in range(8):
            time.sleep(seconds / 4)
            memory.append(resident_megabytes(pid))
        print(f"| all three, while annotate is overloaded | {look_up(url, paths, seconds)} |")
        memory.append(resident_megabytes(pid))
    finally:
        stop.set()
    for client in clients:
        client.join()
    print(f"\n{ANNOTATING_CLIENTS} annotating clients got: {dict(collections.Counter(statuses))}")
    print(f"Resident megabytes meanwhile: {memory}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kb", type=Path)
    parser.add_argument("--polysense", type=Path, default=ROOT / "target/release/polysense")
    parser.add_argument("--seconds", type=int, default=10)
    args = parser.parse_args()
    paths, bodies = workload(args.kb)
    if not bodies:
        parser.error("the knowledge base has no example sentences; build it with a model")
    command = [args.polysense, "serve", "--kb", args.kb, "--listen", "127.0.0.1:0", "--json", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            url = json.loads(server.stdout.readline())["url"]
            print("| Look-ups | Requests a second | Median | p99 | Errors |\n|---|---|---|---|---|")
            for route, listed in paths.items():
                print(f"| {route} | {look_up(url, listed, max(1, args.seconds // 2))} |", flush=True)
            overload(url, server.pid, paths["all three"], bodies, args.seconds)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
