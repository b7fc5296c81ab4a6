#!/usr/bin/env bash
# `make test` with whatever R and Rust this system has, which debian13.sh provides.
set -euo pipefail
sh tools/setup.sh check
Rscript -e 'cat(R.version.string, "with spatstat.explore", format(packageVersion("spatstat.explore")), "\n")'
exec bash tools/test.sh
