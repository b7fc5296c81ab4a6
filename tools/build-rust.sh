#!/bin/sh
# Builds src/libmarktest.a. Makevars runs it in src/, on Windows with the argument `windows`.
# The build is always optimised: devtools asks for a debug build, which would be useless here.
set -eu
root=..
. ../tools/find-rust.sh
target=
[ "${1:-}" != windows ] || target=$(windows_target)
target_dir=${CARGO_TARGET_DIR:-$(pwd)/rust/target}
# R copies a package before it installs it, and cargo compiles each copy anew. The package's own
# checks therefore name the one copy to build.
sources=${MARKTEST_RUST_SOURCES:-rust}
set -- --lib --release --locked --manifest-path "$sources/Cargo.toml" $(engine_features)
[ -z "$target" ] || set -- "$@" --target "$target"

if [ -f rust/vendor.tar.xz ]; then
  # A release tarball: offline, two jobs, and nothing written outside the build directory.
  trap 'rm -rf rust/vendor rust/cargo-home rust/target' EXIT
  # R unpacks it, since macOS has no xz program.
  "${R_HOME}/bin/Rscript" --vanilla -e 'utils::untar("rust/vendor.tar.xz", exdir = "rust", tar = "internal")'
  export CARGO_HOME="$(pwd)/rust/cargo-home"
  target_dir="$(pwd)/rust/target"
  set -- "$@" --offline -j 2 \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi

if [ "$target" = x86_64-pc-windows-gnu ]; then
  # Rust asks the linker for libgcc_eh, whose contents Rtools keeps in libgcc.
  mkdir -p "$target_dir/stub" && : > "$target_dir/stub/libgcc_eh.a"
  export LIBRARY_PATH="${LIBRARY_PATH:-};$target_dir/stub"
fi

cargo build "$@" --target-dir "$target_dir"
cp "$target_dir/${target:-${CARGO_BUILD_TARGET:-}}/release/libmarktest.a" .
# R CMD check inspects any static library that it finds in the sources.
[ -z "${_R_CHECK_PACKAGE_NAME_:-}" ] || rm -rf rust/target
