#!/usr/bin/env bash
# Runs the demo with the real model, and asks it about sentences that the sample wiki does not hold.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

need_pip pyarrow numpy
checks=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$POLYSENSE" demo | tee tour.txt
grep -q '└─ Smartphone' tour.txt
grep -q '→ iPhone, or more narrowly' tour.txt
grep -q '\[\[iPhone 4S\]\] → iPhone 4S' tour.txt

python3 "$checks/demo.py" "$POLYSENSE"
