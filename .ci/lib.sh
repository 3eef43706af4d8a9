# Shared by .ci/run and the checks under .ci/checks, each of which also runs alone from the checkout's root.
set -euo pipefail

POLYSENSE=${POLYSENSE:-$PWD/target/release/polysense}
VENV=${POLYSENSE_CI_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/polysense-ci/venv}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs the Debian packages that are missing.
need_apt() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Installs Python packages into CI's environment, and puts that on the PATH.
need_pip() {
  [ -x "$VENV/bin/pip" ] || python3 -m venv "$VENV"
  export PATH="$VENV/bin:$PATH" VIRTUAL_ENV="$VENV"
  pip install --quiet --no-compile "$@"
}
