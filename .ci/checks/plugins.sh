#!/usr/bin/env bash
# Builds and runs the sample plugins and the crates that `plugin new` writes.
# shellcheck source=.ci/lib.sh
source .ci/lib.sh

need_apt gcc g++
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
demo=$PWD/examples/demo
# The main build's folder already holds many of the dependencies.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
built=$CARGO_TARGET_DIR/release

echo "The samples"
(
  cd plugins/samples
  cargo fmt --check
  cargo build --release --locked
  cargo test --release --locked
  cargo clippy --release --locked --all-targets -- -D warnings
)
mkdir -p "$scratch/samples/target/release"
cp -r plugins/samples/{polysense.toml,ngrams} "$scratch/samples"
cp "$built"/lib{repeated_links,medoid}.so "$scratch/samples/target/release"
strict=(-Wall -Wextra -Wpedantic -Werror -I plugins/sdk/include)
cc -std=c99 "${strict[@]}" -fanalyzer -O2 -shared -fPIC plugins/samples/plain-mean/plain_mean.c \
  -o "$scratch/samples/target/release/libplain_mean.so" -lm
cc -std=c99 "${strict[@]}" -fsyntax-only tests/plugin_fixtures/faulty.c
c++ "${strict[@]}" -fsyntax-only -x c++ plugins/sdk/include/polysense.h
"$POLYSENSE" plugin check "$scratch/samples/polysense.toml"
"$POLYSENSE" build --dump "$demo" --config "$scratch/samples/polysense.toml" --out "$scratch/samples.sqlite"
"$POLYSENSE" resolve --kb "$scratch/samples.sqlite" --config "$scratch/samples/polysense.toml" --lang en \
  "[[Mercury]] is the planet closest to the Sun."
python3 benches/plugin_overhead.py "$POLYSENSE" "$built/librepeated_links.so" "$demo"

cd "$scratch"
for stage in extract infer describe; do
  echo "A new $stage plugin"
  "$POLYSENSE" plugin new "new-$stage" --stage "$stage"
  ln -s "$CARGO_TARGET_DIR" "new-$stage/target"
  (cd "new-$stage" && cargo build --release && cargo clippy --release -- -D warnings)
  "$POLYSENSE" plugin check "new-$stage/polysense.toml"
done
cat new-{extract,infer,describe}/polysense.toml | sed "s|\"target/|\"new-extract/target/|" >all.toml
"$POLYSENSE" build --dump "$demo" --config all.toml --out new.sqlite

echo "A plugin that panics"
sed -i 's/let line = line.trim()/assert!(line.is_empty(), "too much text"); &/' new-extract/src/lib.rs
(cd new-extract && cargo build --release)
status=0
"$POLYSENSE" extract --dump "$demo/dewiki-sample.xml" --config all.toml 2>panic.txt || status=$?
[ "$status" = 2 ]
grep -F 'libnew_extract.so (extract stage, language de): it panicked: too much text' panic.txt
