#!/usr/bin/env bash
# Builds the Python wheel from the repository, and installs it away from the checkout. There it runs the demo, the
# package's tests, and the manual's snippets.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
example=$(dirname "$POLYSENSE")/examples/link
[ -x "$example" ] || cargo build --quiet --release --example link

need_pip mypy pandas pandas-stubs pyarrow pytest spacy tqdm types-tqdm
(cd python && mypy --strict --cache-dir "$scratch/mypy" --package polysense)

cd "$scratch"
# Sharing the checkout's target folder saves compiling the dependencies again.
CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target} \
  MATURIN_PEP517_ARGS='--config profile.release.package.polysense.opt-level=0' \
  pip wheel --quiet --no-deps "git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)"
wheel=$(echo "$scratch"/polysense-*-abi3-*.whl)

# A fresh environment has neither pandas nor spaCy.
python3 -m venv fresh
fresh/bin/pip install --quiet --no-compile "$wheel"
fresh/bin/polysense demo --quiet | grep -F "fresh/bin/polysense senses mercury"
fresh/bin/python -c 'import polysense; assert polysense.open().annotate("Venus is a planet.", "en")[0].id == "Q313"'

pip install --quiet --no-compile --no-deps --force-reinstall "$wheel"
python -m mypy.stubtest polysense._native
pytest --quiet -p no:cacheprovider "$checkout/python/tests"
PATH=$(dirname "$POLYSENSE"):$PATH python "$checkout/.ci/checks/snippets.py" kb.sqlite "$example" \
  "$checkout"/README.md "$checkout"/docs/{ontology,python,resolving,tutorial}.md
