#!/bin/sh
# Installs what is missing to run marktest (`run`), to check it (`check`) or to work on it (`dev`).
# Debian and Ubuntu get it from apt; R packages that apt lacks, and other systems, from CRAN.
set -eu
PATH="$PATH:${HOME:-}/.cargo/bin"
level=${1:-run}
updated=

has() { command -v "$1" >/dev/null 2>&1; }

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the packages that apt has. Without apt it does nothing.
apt_install() {
  has apt-get || return 0
  [ -n "$updated" ] || as_root apt-get update -qq
  updated=yes
  available=
  for package in "$@"; do
    if LC_ALL=C apt-cache policy "$package" | grep -q 'Candidate: [0-9]'; then
      available="$available $package"
    fi
  done
  [ -n "$available" ] || return 0
  echo "Installing$available"
  # shellcheck disable=SC2086
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends $available >/dev/null
}

# require COMMAND PACKAGE...
require() {
  command=$1
  shift
  has "$command" || apt_install "$@"
  has "$command" && return
  echo "Please install $command (on Debian: $*; with Homebrew: brew install r pandoc qpdf xz)." >&2
  exit 1
}

rust_is_ready() { sh tools/check-rust.sh >/dev/null 2>&1; }

require Rscript r-base-core r-base-dev r-recommended
require cc build-essential

if ! rust_is_ready && ! has rustup && has apt-get; then
  apt_install ca-certificates
  offered=$(LC_ALL=C apt-cache policy rustc | sed -n 's/.*Candidate: 1\.\([0-9]*\).*/\1/p')
  if [ "${offered:-0}" -ge 85 ]; then
    apt_install rustc cargo rustfmt rust-clippy
  else
    # Debian 12 has a newer compiler under this name; Ubuntu has rustup.
    apt_install rustc-web cargo-web rustfmt-web rust-web-clippy
    rust_is_ready || apt_install rustup
  fi
fi
if ! rust_is_ready && has rustup && ! rustup show active-toolchain >/dev/null 2>&1; then
  rustup default stable
fi
sh tools/check-rust.sh

if [ "$level" != run ]; then
  require xz xz-utils
  require pandoc pandoc
  require qpdf qpdf
  require checkbashisms devscripts
  if has rustup && ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
    rustup component add rustfmt clippy
  fi
fi

missing=$(Rscript tools/r-packages.R "$level")
if [ -n "$missing" ]; then
  # shellcheck disable=SC2046
  apt_install r-base-dev $(echo "$missing" | tr '[:upper:]' '[:lower:]' | sed 's/.*/r-cran-& r-bioc-&/')
  Rscript tools/r-packages.R "$level" install
fi
