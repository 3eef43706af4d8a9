#!/usr/bin/env bash
# Runs annotation cases that come from other linkers' bug reports. They are not in the repository: POLYSENSE_SHARED
# names the folder that holds them and their checker, and without it the check is skipped.
# shellcheck source=.ci/lib.sh
. .ci/lib.sh

shared=${POLYSENSE_SHARED:-../shared}
if [ ! -f "$shared/cases/annotate.jsonl" ]; then
  echo "skipped: there are no annotation cases"
  exit 0
fi
python3 "$shared/tools/check_annotate.py" "$POLYSENSE" "$shared/cases/annotate.jsonl"
