#!/usr/bin/env bash
# Makes a corpus of the demo wiki with GPT-2's tokenizer, and fine-tunes distilgpt2 on it.
# shellcheck source=.ci/lib.sh
. .ci/lib.sh

need_pip torch==2.15.0 transformers datasets
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$POLYSENSE" corpus --dump examples/demo/enwiki-sample.xml --out "$work/corpus" --format jsonl --dev 4 --test 0 \
  --tokenizer openai-community/gpt2
HF_DATASETS_CACHE=$work/datasets python examples/finetune.py "$work/corpus" --steps 4 --length 64
