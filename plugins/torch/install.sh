#!/usr/bin/env bash
# Builds the torch plugin against the torch wheel from pip, and puts it where `polysense --device` looks.
#
# It uses the active Python environment if that has the right torch, and otherwise makes one of its own.
# POLYSENSE_TORCH names another folder to install into.
set -euo pipefail

torch_version=2.15.0
source_folder=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
destination=${POLYSENSE_TORCH:-$HOME/.local/share/polysense/torch}

for tool in cargo c++ python3; do
  command -v "$tool" >/dev/null || { echo "error: $tool is missing; install it and run this again" >&2; exit 2; }
done
mkdir -p "$destination"
destination=$(cd "$destination" && pwd)

has_torch() {
  python3 -c 'import importlib.metadata as m; print(m.version("torch").split("+")[0])' 2>/dev/null |
    grep -qxF "$torch_version"
}

if ! has_torch; then
  [ -x "$destination/venv/bin/pip" ] || python3 -m venv "$destination/venv"
  export VIRTUAL_ENV=$destination/venv PATH=$destination/venv/bin:$PATH
  has_torch || pip install "torch==$torch_version"
fi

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
