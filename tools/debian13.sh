#!/usr/bin/env bash
# Runs tools/SCRIPT.sh in a tree of Debian 13, which has a newer R, the oldest usable Rust, and Wine.
# Needs Debian or Ubuntu, 5 GB, and root or sudo. Usage: debian13.sh SCRIPT PACKAGE...
set -euo pipefail
script=$1
shift
tree="${OUT:-$(pwd)/out}/debian13-$script"
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
# R CMD build copies all that lies in the checkout, and would never finish with the tree's devices.
[[ $tree != "$(pwd)"/* ]] || trap '$sudo rm -rf --one-file-system "$tree"' EXIT

# The mounts live in a namespace of their own, so they end with the command whatever happens to it.
# A background job ignores interrupts and hands that on, which would fail the tests of Ctrl-C.
inside() {
  $sudo unshare --mount sh -c '
    mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" &&
      exec chroot "$0" env -i --default-signal=INT HOME=/root LANG=C.UTF-8 \
        DEBIAN_FRONTEND=noninteractive PATH=/usr/sbin:/usr/bin "$@"' "$tree" "$@"
}

if [ ! -f "$tree/is-complete" ]; then
  echo "Making a tree of Debian 13"
  [ -x /usr/sbin/debootstrap ] || $sudo apt-get install -qq -y debootstrap >/dev/null
  $sudo rm -rf --one-file-system "$tree" && mkdir -p "$tree"
  $sudo /usr/sbin/debootstrap --variant=minbase trixie "$tree" >/dev/null
  $sudo touch "$tree/is-complete"
fi
$sudo cp /etc/hosts /etc/resolv.conf "$tree/etc"
inside apt-get update -qq
inside apt-get install -qq -y --no-install-recommends build-essential rustc cargo r-base-dev "$@" \
  >/dev/null

# The tree gets a copy of the tracked files, and the crates through this system's cargo.
$sudo rm -rf "$tree/marktest" "$tree/crates"
$sudo install -d -o "$(id -u)" "$tree/marktest" "$tree/crates"
$sudo mkdir -p "$tree/root/.cargo"
git ls-files -z | xargs -0 tar -cf - | tar -xf - -C "$tree/marktest"
standard="$tree/usr/lib/rustlib/src/rust/library/Cargo.toml"
also=()
[ ! -f "$standard" ] || also=(--sync "$standard")
RUSTC_BOOTSTRAP=1 cargo vendor --quiet --manifest-path src/rust/Cargo.toml "${also[@]}" \
  "$tree/crates" >/dev/null
printf '[source.crates-io]\nreplace-with = "copies"\n[source.copies]\ndirectory = "/crates"\n' |
  $sudo tee "$tree/root/.cargo/config.toml" >/dev/null

inside env -C /marktest CARGO_TARGET_DIR=/cargo bash "tools/$script.sh"
