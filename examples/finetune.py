#!/usr/bin/env python3
"""Takes a few fine-tuning steps with distilgpt2 on a corpus made by Polysense.

    pip install torch transformers datasets
    polysense corpus --dump DUMP --out corpus --format jsonl --tokenizer openai-community/gpt2
    examples/finetune.py corpus

The exit status is 1 unless the loss on the dev split falls.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import torch
from datasets import load_dataset
from transformers import AutoModelForCausalLM, AutoTokenizer


class Tokens:
    """One split's token ids. Both files are mapped, so an example is read only when it is asked for."""

    def __init__(self, folder: Path, split: str, dtype: str) -> None:
        self.ids = np.memmap(folder / f"{split}.bin", dtype=dtype, mode="r")
        self.starts = np.memmap(folder / f"{split}.idx", dtype="<u8", mode="r")

    def example(self, index: int) -> list[int]:
        return [int(token) for token in self.ids[self.starts[index] : self.starts[index + 1]]]

    def windows(self, count: int, length: int, random: np.random.Generator) -> torch.Tensor:
        """Examples end with the end-of-text token, so a window may run from one into the next."""
        length = min(length, len(self.ids))
        starts = random.integers(0, len(self.ids) - length + 1, count)
        return torch.from_numpy(np.stack([self.ids[start : start + length] for start in starts]).astype(np.int64))


def held_out_loss(model: Any, windows: torch.Tensor) -> float:
    model.eval()
    with torch.no_grad():
        return float(np.mean([model(window, labels=window).loss.item() for window in windows.split(1)]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="distilbert/distilgpt2")
    parser.add_argument("--steps", type=int, default=12)
    parser.add_argument("--batch", type=int, default=2)
    parser.add_argument("--length", type=int, default=128)
    args = parser.parse_args()

    report = json.loads((args.corpus / "report.json").read_text(encoding="utf-8"))
    if report["format"] != "jsonl" or not report["tokenizer"] or not report["splits"]["dev"]["articles"]:
        parser.error("make the corpus with --format jsonl, --tokenizer openai-community/gpt2 and a dev split")
    tokenizer = AutoTokenizer.from_pretrained(args.model)
    if len(tokenizer) != report["tokenizer"]["vocabulary"]:
        parser.error(f"the corpus was not tokenised with the vocabulary of {args.model}")

    # The text is there for `datasets`, and example i of the token files is its row i.
    articles = load_dataset("json", data_files=str(args.corpus / "train*.jsonl*"), split="train")
    train, dev = (Tokens(args.corpus, split, report["tokenizer"]["dtype"]) for split in ("train", "dev"))
    print(f"{len(articles):,} articles and {len(train.ids):,} tokens to train on")
    print(f"The last is {articles[-1]['title']!r}: {tokenizer.decode(train.example(len(articles) - 1)[:16])!r}")

    torch.manual_seed(0)
    random = np.random.default_rng(0)
    model: Any = AutoModelForCausalLM.from_pretrained(args.model)
    optimiser = torch.optim.AdamW(model.parameters(), lr=5e-5)
    held_out = dev.windows(8, args.length, random)
    before = held_out_loss(model, held_out)
    model.train()
    for step in range(1, args.steps + 1):
        batch = train.windows(args.batch, args.length, random)
        loss = model(batch, labels=batch).loss
        loss.backward()
        optimiser.step()
        optimiser.zero_grad()
        print(f"step {step}: loss {loss.item():.3f}", flush=True)
    after = held_out_loss(model, held_out)
    print(f"dev loss: {before:.3f} before, {after:.3f} after")
    return int(after >= before)


if __name__ == "__main__":
    sys.exit(main())
