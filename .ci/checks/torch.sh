#!/usr/bin/env bash
# Installs the torch plugin as the manual says, and runs it on the CPU.
# shellcheck source=.ci/lib.sh
source .ci/lib.sh

need_apt g++ binutils
need_pip torch==2.15.0
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export POLYSENSE_TORCH=$scratch/torch
unset LD_LIBRARY_PATH

(
  # The main build's folder already holds many of the dependencies.
  export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
  plugins/torch/install.sh
  LIBTORCH=$(python3 -c 'import importlib.util as u; print(u.find_spec("torch").submodule_search_locations[0])')
  export LIBTORCH
  cd plugins/torch
  cargo fmt --check
  cargo test --release --locked --lib
  # Linting needs no C++, which would otherwise be compiled a second time.
  cargo clippy --release --locked --all-targets --features tch/doc-only -- -D warnings
)

readelf -d "$POLYSENSE_TORCH/libpolysense_torch.so" >"$scratch/plugin"
readelf -d "$POLYSENSE" >"$scratch/main"
grep 'NEEDED.*libtorch_cuda' "$scratch/plugin"
if grep torch "$scratch/main"; then
  echo "polysense itself links libtorch" >&2
  exit 1
fi

cargo test --release --locked --test plugin_torch --test model -- --ignored

for lang in en ru; do
  "$POLYSENSE" extract --quiet --dump "examples/demo/${lang}wiki-sample.xml" | sed -n 1,6p
done >"$scratch/records.jsonl"
compare=(python3 benches/plugin_torch.py "$POLYSENSE" "$POLYSENSE_TORCH/libpolysense_torch.so" "$scratch/records.jsonl")
"${compare[@]}"
for encoder in paraphrase-multilingual-MiniLM-L12-v2 LaBSE; do
  "${compare[@]}" --encoder "sentence-transformers/$encoder"
done
