#!/usr/bin/env bash
# Audits extraction and corpora on real dumps. They are not in the repository: POLYSENSE_DUMPS names their folder,
# and without it the check is skipped.
# shellcheck source=.ci/lib.sh
. .ci/lib.sh

dumps=${POLYSENSE_DUMPS:-../shared/data/dumps}
if [ ! -d "$dumps" ]; then
  echo "skipped: there is no folder of dumps"
  exit 0
fi
need_pip markdown-it-py
python benches/corpus_audit.py --polysense "$POLYSENSE" "$dumps"/*.xml.bz2
