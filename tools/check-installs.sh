#!/usr/bin/env bash
# Installs the committed package in each supported way, from outside the checkout and into an empty
# library, and runs the main job with it.
set -euo pipefail
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone --quiet "$root" clone

try() {
  echo "== $1"
  mkdir "$1"
  R_LIBS="$work/$1" Rscript -e "$2"
  R_LIBS="$work/$1" Rscript -e "
    stopifnot(basename(dirname(find.package('marktest'))) == '$1')
    result <- marktest::mark_test(spatstat.data::spruces, f = 'mm')
    print(result)
    plot(result)"
}

try devtools "devtools::install('clone', upgrade = 'never')"
try git "remotes::install_git('file://$work/clone', git = 'external', upgrade = 'never')"
R CMD build clone
try tarball "install.packages(Sys.glob('marktest_*.tar.gz'), repos = NULL, type = 'source')"
echo "All three ways of installing work."
