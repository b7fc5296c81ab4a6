#!/bin/sh
# Stops with advice unless a recent enough Rust is installed. Run from the package's root, on
# Windows with the argument `windows`.
set -eu
root=.
. tools/find-rust.sh

advise() {
  cat >&2 <<END
------------------------------------------------------------------------
marktest needs Rust $needed or later (cargo and rustc), but $1.
Install it in one of these ways, then install marktest again:
  any system         https://rustup.rs (or, if you have it: rustup update)
  Debian 13, later   apt-get install cargo rustc
  Debian 12          apt-get install cargo-web rustc-web
  Ubuntu             apt-get install rustup && rustup default stable
  Fedora             dnf install cargo rust
  macOS              brew install rust
  Windows            rustup target add x86_64-pc-windows-gnu, and Rtools
------------------------------------------------------------------------
END
  exit 1
}

cargo=$(cargo --version 2>/dev/null) || advise "cargo was not found or does not run"
rustc=$(rustc --version 2>/dev/null) || advise "rustc was not found or does not run"
for found in "$rustc" "$cargo"; do
  [ "$(minor "$found")" -ge "$(minor "$needed")" ] || advise "this system has $found"
done
if [ "${1:-}" = windows ]; then
  target=$(windows_target)
  libraries=$(rustc --print target-libdir --target "$target" 2>/dev/null | tr -d '\r')
  if [ ! -d "$libraries" ]; then
    echo "marktest needs Rust's target for Rtools. Run: rustup target add $target" >&2
    exit 1
  fi
fi
echo "Using $cargo"
echo "Using $rustc"
