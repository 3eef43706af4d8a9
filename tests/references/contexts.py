"""Writes contexts.jsonl: the context vectors that Python transformers gives with encoders.

tests/model.rs compares the real models with it, and encoder/tests/context.rs the tiny one.

    cargo run --release -p polysense-encoder --example tiny -- TINY encoder
    python tests/references/contexts.py TINY > tests/references/contexts.jsonl
"""

import json
import sys
from pathlib import Path

import torch
from descriptors import SENTENCES
from huggingface_hub import snapshot_download
from tokenizers import Tokenizer
from transformers import AutoModel

DEPTHS = {"sentence-transformers/LaBSE": 6, "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2": 8}
TINY_DEPTH = 2
FILES = ["config.json", "tokenizer.json", "model.safetensors"]
# The engine reads longer texts in windows.
MAX_TOKENS = 56
VALUES = 32


def write(name: str, folder: str, depth: int) -> None:
    tokenizer = Tokenizer.from_file(str(Path(folder, "tokenizer.json")))
    model = AutoModel.from_pretrained(folder, add_pooling_layer=False).eval()
    ends = [tokenizer.token_to_id(token) for token in ("<s>", "</s>", "[CLS]", "[SEP]")]
    opening, closing = ends[2:] if ends[2] is not None else ends[:2]
    for lang, marked in [*SENTENCES, ("hy", "[[Երևան]]"), ("bn", "[[পদ্মা নদী]]")]:
        before, surface, after = marked.replace("]]", "[[").split("[[")
        text, start, end = before + surface + after, len(before), len(before + surface)
        tokens = tokenizer.encode(text, add_special_tokens=False)
        if len(tokens.ids) > MAX_TOKENS:
            continue
        output = model(torch.tensor([[opening, *tokens.ids, closing]]), output_hidden_states=True)
        states = output.hidden_states[depth][0, 1:-1]
        spans = torch.tensor(tokens.offsets)
        context = torch.cat([states[(spans[:, 0] < end) & (spans[:, 1] > start)].mean(0), states.mean(0)])

        link = {"start": start, "end": end, "surface": surface}
        expected = [round(value, 4) for value in context[:: len(context) // VALUES].tolist()]
        record = {"model": name, "lang": lang, "text": text, "links": [link], "expected": expected}
        print(json.dumps(record, ensure_ascii=False, separators=(",", ":")))


def main() -> None:
    write("tiny", sys.argv[1], TINY_DEPTH)
    for name, depth in DEPTHS.items():
        write(name, snapshot_download(name, allow_patterns=FILES), depth)


if __name__ == "__main__":
    with torch.inference_mode():
        main()
