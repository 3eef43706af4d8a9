#!/usr/bin/env bash
# Reads real files with the faults that people's files have. They are not in the repository: POLYSENSE_ODD_FILES names
# their folder, and without it the check is skipped.
# shellcheck source=.ci/lib.sh
. .ci/lib.sh

odd=${POLYSENSE_ODD_FILES:-../shared/data/odd}
if [ ! -d "$odd" ]; then
  echo "skipped: there is no folder of odd files"
  exit 0
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export POLYSENSE_CACHE=$work/cache

# expect STATUS PATTERN ARGUMENT...: polysense exits with STATUS, and a line of its output or messages matches PATTERN.
expect() {
  local wanted=$1 pattern=$2 status=0
  shift 2
  "$POLYSENSE" "$@" >"$work/out" 2>"$work/err" || status=$?
  if [ "$status" != "$wanted" ] || ! grep -Eq -- "$pattern" "$work/err" "$work/out"; then
    echo "polysense $*: wanted status $wanted and /$pattern/, got status $status and:" >&2
    cat "$work/err" >&2
    exit 1
  fi
}

expect 0 '"title":"Anarchism".*"target":"Political philosophy"' extract --dump "$odd"/enwiki-20141107-*.xml.bz2
expect 0 '^1 article ' extract --dump "$odd/bgwiki-utf16.xml.bz2"
expect 0 '"lang":"en"' extract --dump "$odd/enwiki-no-siteinfo.xml.bz2"
expect 0 '"lang":"simple"' extract --dump - --lang simple <"$odd/enwiki-no-siteinfo.xml.bz2"
expect 0 '"lang":"es","title":"Andorra"' extract --dump "$odd/eswiki-schema-0.4.xml.gz"
expect 0 '"lang":"ltg"' extract --dump "$odd/ltgwiki-whole-wiki.xml.bz2"
expect 0 '^2 articles ' extract --dump "$odd/frwiki-many-revisions.xml.bz2"
expect 2 'says fr.*says en' extract --dump "$odd/frwiki-header-says-english.xml"
expect 0 '"lang":"fr"' extract --dump "$odd/frwiki-header-says-english.xml" --lang fr
expect 2 'line [0-9]+: the dump is truncated.*after the page' extract --dump "$odd/jawiki-cut-short.xml.bz2"
expect 0 'up to the last whole page' extract --dump "$odd/jawiki-cut-short.xml.bz2" --allow-truncated

expect 2 'no articles' build --no-model --out "$work/aa.sqlite" --dump "$odd"/aawiki-*
test ! -e "$work/aa.sqlite"

expect 0 . build --no-model --out "$work/kb.sqlite" --dump "$odd"/enwiki-20141107-*.xml.bz2 \
  --wikidata "$odd/wikidata-trailing-comma.json.bz2" --wikidata "$odd/wikidata-api-reply-Q64.json"
expect 0 '"id":"Q64"' senses Berlin --lang en --json --kb "$work/kb.sqlite"
expect 0 '"id":"Q183"' senses Germany --lang en --json --kb "$work/kb.sqlite"
echo "every odd file gives its result"
