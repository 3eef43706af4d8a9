#!/usr/bin/env bash
# Builds the torch plugin against the torch wheel from pip, and puts it where `polysense --device` looks.
#
# It uses the active Python environment if that has the right torch, and otherwise makes one of its own.
# POLYSENSE_TORCH names another folder to install into.
set -euo pipefail

torch_version=2.15.0
source_folder=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
destination=${POLYSENSE_TORCH:-$HOME/.local/share/polysense/torch}

fail() {
  echo "error: $*" >&2
  exit 2
}

for tool in cargo c++ python3; do
  command -v "$tool" >/dev/null || fail "$tool is missing; install it and run this again"
done
mkdir -p "$destination"
destination=$(cd "$destination" && pwd)

has_torch() {
  python3 -c 'import importlib.metadata as m; print(m.version("torch").split("+")[0])' 2>/dev/null |
    grep -qxF "$torch_version"
}

# The usual wheel is built for CUDA 13, which needs driver 580 and compute capability 7.5. A V100 has 7.0.
check_gpus() {
  local name driver capability problem
  while IFS=, read -r name driver capability; do
    driver=${driver// /} capability=${capability//[ .]/} problem=
    [[ $driver =~ ^[0-9]+\. ]] || continue
    if [[ $capability =~ ^[0-9]+$ ]] && ((capability < 75)); then
      problem="has no kernels for the $name"
    elif ((${driver%%.*} < 580)); then
      problem="needs driver 580 or later, and the $name has $driver"
    fi
    [ -z "$problem" ] || fail "the usual torch wheel is built for CUDA 13, which $problem;" \
      "install a CUDA 12 build of torch $torch_version in a Python environment, activate that, and run this again"
  done < <(nvidia-smi --query-gpu=name,driver_version,compute_cap --format=csv,noheader 2>/dev/null ||
    nvidia-smi --query-gpu=name,driver_version --format=csv,noheader 2>/dev/null)
}

own=$destination/venv
if ! has_torch && ! { [ -f "$own/complete" ] && PATH=$own/bin:$PATH has_torch; }; then
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    fail "torch $torch_version needs Python 3.11 or later, and python3 is $(python3 --version 2>&1);" \
      "put a newer one first on the PATH"
  check_gpus
  # An environment that an earlier attempt left may have the wrong Python or half a torch.
  python3 -m venv --clear "$own"
  "$own/bin/pip" install "torch==$torch_version"
  touch "$own/complete"
fi
has_torch || export VIRTUAL_ENV=$own PATH=$own/bin:$PATH

# Naming the wheel's folder, rather than asking torch-sys to look, makes Cargo rebuild when that changes.
LIBTORCH=$(python3 -c 'import importlib.util as u; print(u.find_spec("torch").submodule_search_locations[0])')
export LIBTORCH
unset LIBTORCH_USE_PYTORCH
target=${CARGO_TARGET_DIR:-$source_folder/target}
cargo build --release --locked --manifest-path "$source_folder/Cargo.toml" --target-dir "$target"

for file in libpolysense_torch.so libpolysense_torch.dylib polysense-finetune; do
  [ -f "$target/release/$file" ] || continue
  # Renaming leaves a build that is using the old file undisturbed.
  cp "$target/release/$file" "$destination/.$file"
  mv "$destination/.$file" "$destination/$file"
done
echo "Installed in $destination. It needs $LIBTORCH to stay where it is."
