#!/usr/bin/env bash
# Runs cargo test, then R CMD check with all testthat tests, and ends with their counts.
# An error or a warning of the check counts as a failure.
set -uo pipefail
root=$(pwd)
work="$root/out/check"
rm -rf "$work" && mkdir -p "$work"
broken=0
. tools/stage.sh

features=$(. tools/find-rust.sh && engine_features)
# shellcheck disable=SC2086
stage "cargo test" cargo test --manifest-path src/rust/Cargo.toml $features --locked -p marktest-core \
  --no-fail-fast 2>&1 | tee "$work/cargo.log" || broken=1
stage "build scripts" sh tools/test-scripts.sh | tee -a "$work/cargo.log" || broken=1

cd "$work"
# The clock and the package indexes would be checked over the network.
export NOT_CRAN=true _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_CRAN_INCOMING_=false
export R_PROFILE_USER="$root/tools/offline.Rprofile"
# The engine is compiled once, from the checkout, so the tarball must hold the same sources.
export MARKTEST_RUST_SOURCES="$root/src/rust"
stage "R CMD build" R CMD build "$root" || broken=1
tar -xzf marktest_*.tar.gz marktest/src/rust &&
  diff -r -x target -x '.*' marktest/src/rust "$MARKTEST_RUST_SOURCES" || broken=1
stage "R CMD check" R CMD check --no-manual marktest_*.tar.gz || broken=1
grep -E '^Status:.*(ERROR|WARNING)' marktest.Rcheck/00check.log && broken=1
summary=$(cat marktest.Rcheck/tests/testthat.Rout* | grep -E '^\[ FAIL' | tail -n 1)
# Repeated here, since the end of a long log may be all that is shown.
cat marktest.Rcheck/tests/testthat.Rout* | sed -n '/Failed tests/,/^\[ FAIL/p' | head -n 40
echo "testthat: ${summary:-did not finish}"
[ -n "$summary" ] || broken=1

total() { awk '{ sum += $1 } END { print sum + 0 }'; }
count() {
  { grep '^test result' cargo.log | grep -oE "[0-9]+ $1"; grep -oE "$2 [0-9]+" <<<"$summary"; } |
    tr -dc '0-9\n' | total
}
failed=$(count failed FAIL)
[ "$failed" -gt 0 ] || failed=$broken
echo "$(count passed PASS) passed, $failed failed" | tee counts
[ "$failed" -eq 0 ]
