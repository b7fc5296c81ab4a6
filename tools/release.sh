#!/usr/bin/env bash
# Builds the CRAN tarball in out/release with its crates vendored, and checks it offline.
set -euo pipefail
root=$(pwd)
work="$root/out/release"
rm -rf "$work" && mkdir -p "$work/marktest"
git ls-files -z | xargs -0 tar -cf - | tar -xf - -C "$work/marktest"

cd "$work/marktest/src/rust"
cargo vendor --locked --quiet vendor >/dev/null
Rscript "$root/tools/credit-crates.R" vendor ../../DESCRIPTION > ../../inst/AUTHORS
tar -cf - vendor | xz -9 > vendor.tar.xz
rm -rf vendor

cd "$work"
# An empty home shows that the build needs nothing from it; rustup must still find its compiler.
export RUSTUP_HOME=${RUSTUP_HOME:-$HOME/.rustup} CARGO_HOME="$work/empty" CARGO_NET_OFFLINE=true
mkdir "$CARGO_HOME"
R CMD build marktest
if ! Rscript -e 'quit(status = nrow(available.packages(repos = "https://cloud.r-project.org")) == 0)' \
  >/dev/null 2>&1; then
  echo "CRAN is out of reach, so the checks that ask it are left out."
  export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
  export R_PROFILE_USER="$root/tools/offline.Rprofile"
fi
manual=$(command -v pdflatex >/dev/null || echo --no-manual)
R CMD check --as-cran $manual marktest_*.tar.gz
if grep -E '^Status:.*(ERROR|WARNING)' marktest.Rcheck/00check.log; then exit 1; fi
rmdir "$CARGO_HOME"
ls -l "$work"/marktest_*.tar.gz
