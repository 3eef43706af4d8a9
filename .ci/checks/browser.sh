#!/usr/bin/env bash
# Lints and type-checks the page, then goes through its views in headless Chromium.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

command -v chromium >/dev/null || need_apt chromium
command -v npm >/dev/null || need_apt nodejs npm
export POLYSENSE
cd "$(dirname "$0")/../../tests/browser"

npm ci --silent --no-audit --no-fund
npm run --silent lint
npm run --silent types
npm test --silent
