#!/usr/bin/env bash
# Installs Polysense from the repository and from its packaged crates, and runs the demo away from the checkout.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

checkout=$PWD
scratch=$(mktemp -d)
trap 'cp -f "$scratch/kept" "$POLYSENSE"; rm -rf "$scratch"' EXIT
# Sharing the checkout's target folder saves compiling the dependencies again, but overwrites its binary.
cp "$POLYSENSE" "$scratch/kept"
rm "$POLYSENSE"
install=(cargo install --quiet --target-dir "$checkout/target" --config 'profile.release.package.polysense.opt-level=0')

run_demo() {
  "$1/bin/polysense" demo --quiet --out "$scratch/demo.sqlite" >"$scratch/tour.txt"
  grep -q Q308 "$scratch/tour.txt"
}

cd "$scratch"
"${install[@]}" --locked --root from-git --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" polysense
run_demo from-git

(cd "$checkout" && cargo package --quiet --locked --no-verify --allow-dirty --target-dir "$scratch/packaged")
mkdir crates
for crate in packaged/package/*.crate; do
  tar -xf "$crate" -C crates
done
for folder in crates/polysense-[a-z]*; do
  name=${folder#crates/}
  install+=(--config "patch.crates-io.${name%-*}.path='$scratch/$folder'")
done
"${install[@]}" --root from-crates --path crates/polysense-[0-9]*
run_demo from-crates
echo "The demo runs from both installations"
