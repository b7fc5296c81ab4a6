#!/usr/bin/env bash
# Runs the engine's tests for aarch64 under QEMU, which takes the NEON path as Macs do, checks that
# the engine compiles for macOS, and ends with the counts. Needs Debian or Ubuntu, and root or sudo.
set -uo pipefail
linux=aarch64-unknown-linux-gnu
mac=aarch64-apple-darwin
work="${OUT:-$(pwd)/out}/arm"
mkdir -p "$work"
sudo=$([ "$(id -u)" = 0 ] || echo sudo)

if ! command -v qemu-aarch64 >/dev/null || ! command -v aarch64-linux-gnu-gcc >/dev/null; then
  $sudo apt-get update -qq
  $sudo apt-get install -qq -y --no-install-recommends qemu-user gcc-aarch64-linux-gnu \
    libc6-dev-arm64-cross >/dev/null || exit 1
fi

# Both standard libraries come from rustup, or else with a compiler of their own from conda-forge.
if ! rustup target add $linux $mac >/dev/null 2>&1; then
  if [ ! -x "$work/rust/bin/cargo" ]; then
    command -v micromamba >/dev/null || { echo "Please install rustup or micromamba."; exit 1; }
    micromamba create --quiet -y -p "$work/rust" -c conda-forge rust rust-std-$linux rust-std-$mac ||
      exit 1
  fi
  PATH="$work/rust/bin:$PATH"
fi

export CARGO_TARGET_DIR="$work/cargo"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
engine=(--manifest-path src/rust/Cargo.toml --locked -p marktest-core)
cargo test "${engine[@]}" --release --target $linux --tests --no-fail-fast 2>&1 | tee "$work/arm.log"
broken=$?
cargo check "${engine[@]}" --target $mac
is_unchecked=$(($? != 0))

count() { grep '^test result' "$work/arm.log" | grep -oE "[0-9]+ $1" | awk '{ n += $1 } END { print n + 0 }'; }
failed=$(count failed)
[ "$failed" -gt 0 ] || failed=$((broken != 0))
echo "$(($(count passed) + 1 - is_unchecked)) passed, $((failed + is_unchecked)) failed"
[ $((failed + is_unchecked)) -eq 0 ]
