"""Times Polysense's inference against other engines on the same real sentences.

    python benches/inference.py DUMP... [--mentions 192] [--rounds 5]
    python benches/inference.py DUMP... --encoder sentence-transformers/LaBSE [--names]

The first times descriptors against PyTorch, and needs torch and transformers. The second times an encoder's context
vectors against ONNX Runtime's int8, and needs onnx, onnxruntime and safetensors. Files of sentence records (*.jsonl)
may stand in for dumps. The engines take turns, and each one's best round counts.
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

import numpy as np
from huggingface_hub import snapshot_download
from numpy.typing import NDArray

PROMPT = " Pet: Dog, Color: Yellow, Vehicle: Tractor, Fruit: Banana,<mask>: {}"
ROOT = Path(__file__).resolve().parent.parent
BINARIES = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
BATCH = 32
ONNX_BATCH_TOKENS = [256, 1024]
RECORDS_PER_FILE = 5000
MAX_TEXT = 600

Record = dict[str, Any]
Descriptor = dict[int, float]
Engine = Callable[[], tuple[float, list[Descriptor]]]
Vectors = NDArray[np.float32]
ContextEngine = Callable[[], tuple[float, Vectors]]


def read_records(path: Path) -> list[Record]:
    command = ["cat", path] if path.suffix == ".jsonl" else [BINARIES / "polysense", "extract", "-q", "--dump", path]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        records = [json.loads(line) for line in islice(process.stdout, RECORDS_PER_FILE)]
        process.terminate()
    return [record for record in records if record["links"] and len(record["text"]) <= MAX_TEXT]


def passage(record: Record) -> Record:
    text, link = record["text"], record["links"][0]
    span = {end: len(text[: link[end]].encode()) for end in ("start", "end")}
    return {"lang": record["lang"], "text": text, "mentions": [{"span": span, "prompt_with": None}]}


def prompted(record: Record, mask: str) -> str:
    text, link = str(record["text"]), record["links"][0]
    surface = text[link["start"] : link["end"]]
    return text + PROMPT.replace("<mask>", mask).format(surface[:1].upper() + surface[1:])


class Polysense:
    """One of the encoder crate's examples, which reads all passages whenever it is asked."""

    def __init__(self, example: str, folder: str, passages: Path, precision: str) -> None:
        command = [str(BINARIES / "examples" / example), folder, str(passages), precision]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.setup = self.reply()

    def reply(self) -> Any:
        assert self.process.stdout
        return json.loads(self.process.stdout.readline())

    def ask(self, line: str) -> Any:
        print(line, file=self.process.stdin, flush=True)
        return self.reply()

    def descriptors(self) -> tuple[float, list[Descriptor]]:
        reply = self.ask("read")
        return reply["seconds"], [{token["id"]: token["p"] for token in tokens} for tokens in reply["descriptors"]]

    def contexts(self) -> tuple[float, Vectors]:
        reply = self.ask("read")
        return reply["seconds"], np.array(reply["contexts"], np.float32)


def pytorch(folder: str, records: list[Record], dtype: str) -> Engine:
    """Batches are sorted by length, and the head runs at the mask only."""
    import torch
    from transformers import AutoModelForMaskedLM, AutoTokenizer

    tokenizer = AutoTokenizer.from_pretrained(folder)
    model = AutoModelForMaskedLM.from_pretrained(folder, dtype=getattr(torch, dtype)).eval()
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
    from transformers import AutoTokenizer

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


def write_onnx(folder: str, layers: int, path: Path) -> Callable[[Any], Vectors]:
    """Writes the layers in int8, as the fused operators that ONNX Runtime's own optimiser makes of a BERT.

    Returns the function that gives the model's input, the summed embeddings, for a matrix of token ids.
    """
    from onnx import TensorProto, helper, numpy_helper
    from onnxruntime.quantization import QuantType, quantize_dynamic
    from safetensors import safe_open

    config = json.loads(Path(folder, "config.json").read_text())
    opener: Any = safe_open
    file = opener(Path(folder, "model.safetensors"), "np")
    names = {name.removeprefix("bert.").removeprefix("roberta."): name for name in file.offset_keys()}
    nodes: list[Any] = []
    constants: list[Any] = []

    def read(name: str) -> Any:
        return file.get_tensor(names[name]).astype(np.float32, copy=False)

    def constant(values: Vectors) -> str:
        constants.append(numpy_helper.from_array(np.ascontiguousarray(values), f"constant{len(constants)}"))
        return str(constants[-1].name)

    def node(operator: str, inputs: list[str], domain: str = "com.microsoft", **attributes: Any) -> str:
        output = f"value{len(nodes)}"
        nodes.append(helper.make_node(operator, inputs, [output], output, domain=domain, **attributes))
        return output

    def norm(owner: str) -> list[str]:
        return [constant(read(f"{owner}.LayerNorm.{part}")) for part in ("weight", "bias")]

    def linear(owner: str, value: str) -> str:
        return node("MatMul", [value, constant(read(f"{owner}.dense.weight").T)], "")

    def add_and_norm(owner: str, value: str, states: str) -> str:
        inputs = [linear(owner, value), states, *norm(owner), constant(read(f"{owner}.dense.bias"))]
        return node("SkipLayerNormalization", inputs, epsilon=config["layer_norm_eps"])

    states = node("LayerNormalization", ["embedded", *norm("embeddings")], "", epsilon=config["layer_norm_eps"])
    for layer in (f"encoder.layer.{number}" for number in range(layers)):
        parts = [f"{layer}.attention.self.{part}" for part in ("query", "key", "value")]
        joined = [np.concatenate([read(f"{part}.{kind}") for part in parts]).T for kind in ("weight", "bias")]
        mixed = node("Attention", [states, *map(constant, joined), "lengths"], num_heads=config["num_attention_heads"])
        states = add_and_norm(f"{layer}.attention.output", mixed, states)
        bias = constant(read(f"{layer}.intermediate.dense.bias"))
        inner = node("BiasGelu", [linear(f"{layer}.intermediate", states), bias])
        states = add_and_norm(f"{layer}.output", inner, states)

    shape = ["batch", "tokens", config["hidden_size"]]
    inputs = [
        helper.make_tensor_value_info("embedded", TensorProto.FLOAT, shape),
        helper.make_tensor_value_info("lengths", TensorProto.INT32, ["batch"]),
    ]
    outputs = [helper.make_tensor_value_info(states, TensorProto.FLOAT, shape)]
    graph = helper.make_graph(nodes, "encoder", inputs, outputs, constants)
    operator_sets = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
    model = helper.make_model(graph, opset_imports=operator_sets, ir_version=8)
    options = {"DefaultTensorType": TensorProto.FLOAT}
    # ONNX Runtime advises reduce_range on AVX2, where its kernel can saturate.
    quantize_dynamic(
        model, path, per_channel=True, reduce_range=True, weight_type=QuantType.QInt8, extra_options=options
    )

    first = 0 if config["model_type"] == "bert" else config["pad_token_id"] + 1
    words = read("embeddings.word_embeddings.weight")
    positions = read("embeddings.position_embeddings.weight")[first:]
    positions = positions + read("embeddings.token_type_embeddings.weight")[0]
    return lambda ids: words[ids] + positions[: ids.shape[1]]


def onnx_runtime(
    path: Path, embed: Callable[[Any], Vectors], sequences: list[Record], batch_tokens: int
) -> ContextEngine:
    """Batches are sorted by length. Only the model is timed: tokens, embeddings and means come free."""
    from onnxruntime import InferenceSession, SessionOptions

    options = SessionOptions()
    options.intra_op_num_threads = int(os.environ.get("RAYON_NUM_THREADS", os.cpu_count() or 1))
    # Otherwise its idle threads would go on spinning in the next engine's turn.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    session = InferenceSession(path, options)
    batches: list[list[int]] = [[]]
    for at in sorted(range(len(sequences)), key=lambda at: len(sequences[at]["ids"])):
        if len(batches[-1]) * len(sequences[at]["ids"]) >= batch_tokens:
            batches.append([])
        batches[-1].append(at)

    def feed(batch: list[int]) -> Record:
        rows = [sequences[at]["ids"] for at in batch]
        padded = np.array([row + [0] * (len(rows[-1]) - len(row)) for row in rows])
        return {"embedded": embed(padded), "lengths": np.array([len(row) for row in rows], np.int32)}

    feeds = [feed(batch) for batch in batches]

    def run() -> tuple[float, Vectors]:
        start = time.perf_counter()
        outputs = [session.run(None, one)[0] for one in feeds]
        seconds = time.perf_counter() - start
        contexts = {}
        for batch, output in zip(batches, outputs, strict=True):
            for at, states in zip(batch, output, strict=True):
                spans = [tap["tokens"] for tap in sequences[at]["taps"]]
                contexts[at] = np.concatenate([states[span["start"] : span["end"]].mean(0) for span in spans])
        return seconds, np.array([contexts[at] for at in range(len(sequences))])

    return run


def cosines(one: Vectors, other: Vectors) -> Any:
    return (one * other).sum(1) / np.linalg.norm(one, axis=1) / np.linalg.norm(other, axis=1)


def compare_contexts(folder: str, passages: Path, rounds: int) -> None:
    int8 = Polysense("contexts", folder, passages, str(passages.with_name("model.int8")))
    sequences, layers = int8.setup["sequences"], int8.setup["layers"]
    onnx_file = passages.with_name("model.onnx")
    embed = write_onnx(folder, layers, onnx_file)
    peers = {
        f"ONNX Runtime int8, batches of {tokens} tokens": onnx_runtime(onnx_file, embed, sequences, tokens)
        for tokens in ONNX_BATCH_TOKENS
    }
    engines = {**peers, "Polysense f32": Polysense("contexts", folder, passages, "f32").contexts}
    engines["Polysense int8"] = int8.contexts
    best, results = dict.fromkeys(engines, math.inf), {}
    for _ in range(rounds):
        for name, engine in engines.items():
            seconds, results[name] = engine()
            best[name] = min(best[name], seconds)

    tokens = sum(len(sequence["ids"]) for sequence in sequences)
    exact, count = results["Polysense f32"], len(sequences)
    print(f"{count} mentions of {tokens / count:.1f} tokens, {layers} layers, kernel {int8.setup['kernel']}\n")
    print("| Engine | Mentions/s | Tokens/s | Against ONNX Runtime | Cosine with f32 | Mean-centred | Its lowest |")
    print("|---" * 7 + "|")
    for name, seconds in best.items():
        speeds = f"{count / seconds:.1f} | {tokens / seconds:.0f} | {min(best[peer] for peer in peers) / seconds:.2f}"
        plain = cosines(results[name], exact)
        centred = cosines(results[name] - exact.mean(0), exact - exact.mean(0))
        print(f"| {name} | {speeds} | {plain.mean():.4f} | {centred.mean():.4f} | {centred.min():.4f} |")


def compare_descriptors(folder: str, passages: Path, records: list[Record], rounds: int) -> None:
    import torch

    int8 = Polysense("throughput", folder, passages, str(passages.with_name("model.int8")))
    engines: dict[str, Engine] = {
        "PyTorch f32": pytorch(folder, records, "float32"),
        "PyTorch bf16": pytorch(folder, records, "bfloat16"),
        "Polysense f32": Polysense("throughput", folder, passages, "f32").descriptors,
        "Polysense int8": int8.descriptors,
    }
    best, results, peaks = dict.fromkeys(engines, math.inf), {}, []
    for _ in range(rounds):
        peaks.append(int8.ask("peak"))
        for name, engine in engines.items():
            seconds, results[name] = engine()
            best[name] = min(best[name], seconds)

    total, tokens = operations(folder, records)
    peak = {kind: max(one[kind] for one in peaks) for kind in ("f32", "int8")}
    kernel = int8.setup["kernel"]
    print(f"{len(records)} mentions of {tokens:.0f} tokens, {torch.get_num_threads()} threads, kernel {kernel}")
    print(f"rten-gemm peaks at {peak['f32'] / 1e9:.0f} GFLOP/s in f32 and {peak['int8'] / 1e9:.0f} GOP/s in int8\n")
    print("| Engine | Mentions/s | Against PyTorch f32 | Against PyTorch bf16 | Share of peak |\n" + "|---" * 5 + "|")
    for name, seconds in best.items():
        ratios = " | ".join(f"{best[peer] / seconds:.2f}" for peer in ("PyTorch f32", "PyTorch bf16"))
        of_peak = f"{total / seconds / peak[name.split()[1]]:.0%}" if name.startswith("Polysense") else ""
        print(f"| {name} | {len(records) / seconds:.1f} | {ratios} | {of_peak} |")
    report_agreement(records, results)


def name_alone(record: Record) -> Record:
    link = record["links"][0]
    name = record["text"][link["start"] : link["end"]]
    return {"lang": record["lang"], "text": name, "links": [{"start": 0, "end": len(name)}]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dumps", nargs="+", type=Path)
    parser.add_argument("--model", default="FacebookAI/xlm-roberta-base")
    parser.add_argument("--encoder", help="time this encoder, a name or a folder, in place of the model")
    parser.add_argument("--names", action="store_true", help="read each mention without its sentence, as a title is")
    parser.add_argument("--mentions", type=int, default=192)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--no-build", action="store_true", help="use the binaries as they are")
    args = parser.parse_args()

    if not args.no_build:
        build = ["cargo", "build", "--release"]
        subprocess.run([*build, "--package", "polysense-encoder", "--examples"], cwd=ROOT, check=True)
        if any(path.suffix != ".jsonl" for path in args.dumps):
            subprocess.run([*build, "--bins"], cwd=ROOT, check=True)
    model = args.encoder or args.model
    files = ["config.json", "tokenizer.json", "tokenizer_config.json", "model.safetensors"]
    folder = model if os.path.isdir(model) else snapshot_download(model, allow_patterns=files)
    share = args.mentions // len(args.dumps)
    records = [record for path in args.dumps for record in random.Random(0).sample(read_records(path), share)]
    if args.names:
        records = [name_alone(record) for record in records]

    with tempfile.TemporaryDirectory() as scratch:
        passages = Path(scratch, "passages.json")
        passages.write_text(json.dumps([passage(record) for record in records]))
        if args.encoder:
            compare_contexts(folder, passages, args.rounds)
        else:
            compare_descriptors(folder, passages, records, args.rounds)


if __name__ == "__main__":
    main()
