#!/usr/bin/env bash
# Cross-compiles the program for Windows or for Arm Linux, and takes it through journey.py under Wine or qemu.
# It is too slow for .ci/run. Usage: .ci/cross/run.sh windows|arm [CARGO FLAG...]
# It needs the target's standard library: from `rustup target add`, or built by giving -Zbuild-std.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

case ${1:-} in
  windows)
    need_apt gcc-mingw-w64-x86-64-posix wine wine64
    target=x86_64-pc-windows-gnu program=polysense.exe runner=(wine)
    export WINEDEBUG=-all
    ;;
  arm)
    need_apt gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
    target=aarch64-unknown-linux-gnu program=polysense runner=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    ;;
  *) echo "usage: $0 windows|arm [CARGO FLAG...]" >&2 && exit 2 ;;
esac
cargo build --locked --target "$target" --bin polysense --config profile.dev.debug=false \
  --config 'profile.dev.package."*".opt-level=0' "${@:2}"
folder=$(realpath "${CARGO_TARGET_DIR:-target}/$target/debug")

if [ "$1" = windows ] && [ "$(wine --version 2>/dev/null | tr -dc 0-9. | cut -d. -f1)" -lt 9 ]; then
  # Rust takes random numbers from a library that Windows 10 has and this Wine lacks.
  echo '__declspec(dllimport) char SystemFunction036(void *, unsigned);
        __declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) {
          return SystemFunction036(bytes, count);
        }' |
    x86_64-w64-mingw32-gcc -shared -x c - -o "$folder/bcryptprimitives.dll" -ladvapi32
fi
python3 "$(dirname "$0")/journey.py" "${TINY_EXAMPLE:-target/release/examples/tiny}" "${runner[@]}" "$folder/$program"
