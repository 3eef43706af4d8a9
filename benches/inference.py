"""Times Polysense's descriptors against PyTorch's on the same real sentences.

    python benches/inference.py DUMP... [--mentions 192] [--rounds 5]

It needs torch and transformers. Files of sentence records (*.jsonl) may stand in for dumps. The engines take
turns, and each one's best round counts.
"""

import argparse
import json
import math
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

import torch
from huggingface_hub import snapshot_download
from transformers import AutoModelForMaskedLM, AutoTokenizer

PROMPT = " Pet: Dog, Color: Yellow, Vehicle: Tractor, Fruit: Banana,<mask>: {}"
ROOT = Path(__file__).resolve().parent.parent
BINARIES = ROOT / "target" / "release"
BATCH = 32
RECORDS_PER_FILE = 5000
LONGEST_TEXT = 600

Record = dict[str, Any]
Descriptor = dict[int, float]
Engine = Callable[[], tuple[float, list[Descriptor]]]


def read_records(path: Path) -> list[Record]:
    command = ["cat", path] if path.suffix == ".jsonl" else [BINARIES / "polysense", "extract", "-q", "--dump", path]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        records = [json.loads(line) for line in islice(process.stdout, RECORDS_PER_FILE)]
        process.terminate()
    return [record for record in records if record["links"] and len(record["text"]) <= LONGEST_TEXT]


def passage(record: Record) -> Record:
    text, link = record["text"], record["links"][0]
    span = {end: len(text[: link[end]].encode()) for end in ("start", "end")}
    return {"lang": record["lang"], "text": text, "mentions": [{"span": span, "prompt_with": None}]}


def prompted(record: Record, mask: str) -> str:
    text, link = str(record["text"]), record["links"][0]
    surface = text[link["start"] : link["end"]]
    return text + PROMPT.replace("<mask>", mask).format(surface[:1].upper() + surface[1:])


class Polysense:
    def __init__(self, folder: str, passages: Path, precision: str) -> None:
        command = [str(BINARIES / "examples" / "throughput"), folder, str(passages), precision]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.kernel = self.reply()["kernel"]

    def reply(self) -> Any:
        assert self.process.stdout
        return json.loads(self.process.stdout.readline())

    def ask(self, line: str) -> Any:
        print(line, file=self.process.stdin, flush=True)
        return self.reply()

    def __call__(self) -> tuple[float, list[Descriptor]]:
        reply = self.ask("read")
        return reply["seconds"], [{token["id"]: token["p"] for token in tokens} for tokens in reply["descriptors"]]


def pytorch(folder: str, records: list[Record], dtype: torch.dtype) -> Engine:
    """Batches are sorted by length, and the head runs at the mask only."""
    tokenizer = AutoTokenizer.from_pretrained(folder)
    model = AutoModelForMaskedLM.from_pretrained(folder, dtype=dtype).eval()
    head = model.cls if hasattr(model, "cls") else model.lm_head

    def run() -> tuple[float, list[Descriptor]]:
        start = time.perf_counter()
        rows = tokenizer([prompted(record, tokenizer.mask_token) for record in records])["input_ids"]
        order = sorted(range(len(rows)), key=lambda at: len(rows[at]))
        found: dict[int, Descriptor] = {}
        with torch.inference_mode():
            for first in range(0, len(order), BATCH):
                places = order[first : first + BATCH]
                batch = tokenizer.pad({"input_ids": [rows[at] for at in places]}, return_tensors="pt")
                states = model.base_model(**batch).last_hidden_state[batch["input_ids"] == tokenizer.mask_token_id]
                logits, ids = head(states).topk(100)
                for at, tokens, shares in zip(places, ids.tolist(), logits.float().softmax(-1).tolist(), strict=True):
                    found[at] = dict(zip(tokens, shares, strict=True))
        return time.perf_counter() - start, [found[at] for at in range(len(rows))]

    return run


def operations(folder: str, records: list[Record]) -> tuple[float, float]:
    """The operations in the linear layers that Polysense computes, and the mean number of tokens."""
    config, tokenizer = json.loads(Path(folder, "config.json").read_text()), AutoTokenizer.from_pretrained(folder)
    tokens = sum(len(tokenizer(prompted(record, tokenizer.mask_token))["input_ids"]) for record in records)
    width, layers = config["hidden_size"], config["num_hidden_layers"]
    before, after = 3 * width * width, width * width + 2 * width * config["intermediate_size"]
    per_token, per_mention = layers * before + (layers - 1) * after, after + width * (width + config["vocab_size"])
    return 2.0 * (tokens * per_token + len(records) * per_mention), tokens / len(records)


def agreement(first: Descriptor, second: Descriptor) -> float:
    return sum(math.sqrt(share * second.get(token, 0.0)) for token, share in first.items())


def report_agreement(records: list[Record], results: dict[str, list[Descriptor]]) -> None:
    langs = sorted({record["lang"] for record in records})
    print("\n| Agreement with PyTorch f32 | All |", " | ".join(langs), "| Lowest |")
    print("|---" * (len(langs) + 3) + "|")
    for name, found in results.items():
        scores = list(map(agreement, found, results["PyTorch f32"]))
        groups = [[s for s, record in zip(scores, records, strict=True) if record["lang"] == lang] for lang in langs]
        means = " | ".join(f"{sum(group) / len(group):.4f}" for group in [scores, *groups])
        print(f"| {name} | {means} | {min(scores):.4f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dumps", nargs="+", type=Path)
    parser.add_argument("--model", default="FacebookAI/xlm-roberta-base")
    parser.add_argument("--mentions", type=int, default=192)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--no-build", action="store_true", help="use the binaries as they are")
    args = parser.parse_args()

    if not args.no_build:
        subprocess.run(["cargo", "build", "--release", "--bins", "--example", "throughput"], cwd=ROOT, check=True)
    files = ["config.json", "tokenizer.json", "tokenizer_config.json", "model.safetensors"]
    folder = args.model if os.path.isdir(args.model) else snapshot_download(args.model, allow_patterns=files)
    share = args.mentions // len(args.dumps)
    records = [record for path in args.dumps for record in random.Random(0).sample(read_records(path), share)]

    with tempfile.TemporaryDirectory() as scratch:
        passages = Path(scratch, "passages.json")
        passages.write_text(json.dumps([passage(record) for record in records]))
        int8 = Polysense(folder, passages, str(Path(scratch, "model.int8")))
        engines: dict[str, Engine] = {
            "PyTorch f32": pytorch(folder, records, torch.float32),
            "PyTorch bf16": pytorch(folder, records, torch.bfloat16),
            "Polysense f32": Polysense(folder, passages, "f32"),
            "Polysense int8": int8,
        }
        best, results, peaks = dict.fromkeys(engines, math.inf), {}, []
        for _ in range(args.rounds):
            peaks.append(int8.ask("peak"))
            for name, engine in engines.items():
                seconds, results[name] = engine()
                best[name] = min(best[name], seconds)

    total, tokens = operations(folder, records)
    peak = {kind: max(one[kind] for one in peaks) for kind in ("f32", "int8")}
    print(f"{len(records)} mentions of {tokens:.0f} tokens, {torch.get_num_threads()} threads, kernel {int8.kernel}")
    print(f"rten-gemm peaks at {peak['f32'] / 1e9:.0f} GFLOP/s in f32 and {peak['int8'] / 1e9:.0f} GOP/s in int8\n")
    print("| Engine | Mentions/s | Against PyTorch f32 | Against PyTorch bf16 | Share of peak |\n" + "|---" * 5 + "|")
    for name, seconds in best.items():
        ratios = " | ".join(f"{best[peer] / seconds:.2f}" for peer in ("PyTorch f32", "PyTorch bf16"))
        of_peak = f"{total / seconds / peak[name.split()[1]]:.0%}" if name.startswith("Polysense") else ""
        print(f"| {name} | {len(records) / seconds:.1f} | {ratios} | {of_peak} |")
    report_agreement(records, results)


if __name__ == "__main__":
    main()
